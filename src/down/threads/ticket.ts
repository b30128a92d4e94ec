import { closesWithThread, readWaiting, setApart } from "../../runtime/ports.ts";
import { idOf, nextSerial } from "../id.ts";
import { type Greeting, PROTOCOL, type Report } from "./messages.ts";

const ASK_AFTER_MS = 100;

export function greet(line: MessagePort, id: string, name: string): void {
  line.postMessage({ protocol: PROTOCOL, id, name } satisfies Greeting);
}

export function issueTicket(
  id: string,
  { port1: line, port2 }: MessageChannel,
): { name: string; line: MessagePort; ticket: MessagePort } {
  const name = `@weak/ref ${idOf(nextSerial())}`;
  greet(line, id, name);
  return { name, line, ticket: setApart(port2) };
}

/**
 * Passes a ticket's greeting to `use`, before any other message can be read, and resolves with the
 * result. Resolves with `undefined` if it is no ticket.
 */
export async function redeemTicket<T>(
  ticket: MessagePort,
  use: (greeting: Greeting) => T,
): Promise<T | undefined> {
  // Firefox loses the greeting if the thread that issued the ticket is terminated right away. One
  // that the home sent unasked could be lost the same way.
  const ask = () => ticket.postMessage({ type: "ungreeted" } satisfies Report);
  const timer = closesWithThread(ticket) ? undefined : setTimeout(ask, ASK_AFTER_MS);
  try {
    return await readWaiting(ticket, (message) => {
      const greeting = message as Greeting | undefined;
      return greeting?.protocol === PROTOCOL ? use(greeting) : undefined;
    });
  } finally {
    clearTimeout(timer);
  }
}
