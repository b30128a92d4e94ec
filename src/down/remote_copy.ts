import { holdLock, lockScope } from "../runtime/locks.ts";
import { closesWithThread } from "../runtime/ports.ts";
import type { Copy } from "./handle.ts";
import { type Greeting, issueTicket, type Report } from "./ticket.ts";

/** Makes a copy that reports to its home thread through `port`. It never waits for an answer. */
export async function remoteCopy(greeting: Greeting, port: MessagePort): Promise<Copy> {
  const report = (message: Report, transfer: MessagePort[] = []) =>
    port.postMessage(message, transfer);

  // In a browser only a freed lock tells of a dead thread. From another origin the home would find
  // the lock free at once, so there it is better to have none.
  const needsLock = !closesWithThread(port) && greeting.scope === lockScope();
  const unlock = needsLock ? await holdLock(greeting.name) : undefined;
  if (unlock) report({ type: "locked" });

  return {
    id: greeting.id,
    share() {
      const { name, line, ticket } = issueTicket(greeting, new MessageChannel());
      // Goes through our own port, so the home counts the new copy before it hears of our end.
      report({ type: "shared", name, line }, [line]);
      return ticket;
    },
    drop(reason) {
      // The second time, the port is closed and sends nothing.
      report({ type: "dropped", reason });
      port.close();
      unlock?.();
    },
  };
}
