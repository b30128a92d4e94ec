import { lockScope } from "../runtime/locks.ts";
import { closesWithThread, move, readWaiting, setApart } from "../runtime/ports.ts";
import type { DropReason } from "./finalizers.ts";
import { idOf, nextSerial } from "./id.ts";

// Each copy that leaves its handle's home thread has a channel of its own. The home listens on one
// end, the line. The other end is the ticket, and becomes the port of the adopted copy. No copy
// talks through another, so none depends on the thread that passed it on.

/** Changes whenever the messages below do, so that two versions refuse each other's tickets. */
const PROTOCOL = "@weak/ref ticket 1";
const ASK_AFTER_MS = 100;

/** What all copies of a handle know about it. */
export interface Origin {
  readonly id: string;
  /** The scope in which the home thread can see a Web Lock. */
  readonly scope: string | undefined;
}

/** The message that waits on a ticket. */
export interface Greeting extends Origin {
  readonly protocol: typeof PROTOCOL;
  /** Names this copy, and its lock. */
  readonly name: string;
}

/** What a copy tells its home. */
export type Report =
  | { type: "shared"; name: string; line: MessagePort }
  | { type: "ungreeted" }
  | { type: "locked" }
  | { type: "dropped"; reason: DropReason };

export function originHere(id: string): Origin {
  return { id, scope: lockScope() };
}

export function greet(line: MessagePort, { id, scope }: Origin, name: string): void {
  line.postMessage({ protocol: PROTOCOL, id, scope, name } satisfies Greeting);
}

export function issueTicket(
  origin: Origin,
  { port1: line, port2 }: MessageChannel,
): { name: string; line: MessagePort; ticket: MessagePort } {
  const name = `@weak/ref ${idOf(nextSerial())}`;
  greet(line, origin, name);
  return { name, line, ticket: setApart(port2) };
}

/** Uses a ticket up. Resolves with `undefined` if it is no ticket. */
export async function redeemTicket(
  ticket: MessagePort,
): Promise<{ greeting: Greeting; port: MessagePort } | undefined> {
  // Firefox loses the greeting if the thread that issued the ticket is terminated right away. One
  // that the home sent unasked could be lost the same way.
  const ask = () => ticket.postMessage({ type: "ungreeted" } satisfies Report);
  const timer = closesWithThread(ticket) ? undefined : setTimeout(ask, ASK_AFTER_MS);
  const redeemed = await readWaiting(ticket, (message) => {
    const greeting = message as Greeting | undefined;
    // Moved, so that closing or sending the used ticket cannot harm the copy.
    return greeting?.protocol === PROTOCOL ? { greeting, port: move(ticket) } : undefined;
  });
  clearTimeout(timer);
  return redeemed;
}
