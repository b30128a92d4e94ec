// The messages between a shared handle's threads, and the tickets on which the first one waits.
import type { DropReason } from "../../internal/finalizers.ts";
import { closesWithThread, protectWaitingMessage, readWaiting } from "../../runtime/ports.ts";
import { idOf, nextSerial } from "../../internal/ids.ts";

/** Changes whenever the messages below do, so that two versions refuse each other's tickets. */
const PROTOCOL = "@weak/ref ticket 3";

/** The message that waits on a ticket. */
export interface Handshake {
  readonly protocol: typeof PROTOCOL;
  /** The handle's id. */
  readonly id: string;
  /** Names this copy, its lock and its broadcast channel. */
  readonly name: string;
}

/**
 * A report that changes the number of copies that the home thread counts. DOWN must wait for each
 * one that was sent.
 */
export type Change =
  | { type: "shared"; name: string; connection: MessagePort }
  | { type: "dropped"; reason: DropReason };

/**
 * What a copy tells its home. `"locked"` says that the copy now holds its lock.
 */
export type Report = Change | { type: "resend handshake" } | { type: "locked" };

/**
 * What the home tells a copy that reported `"locked"`. `"lock"` says whether the home can see the
 * lock, and so will notice when it is freed. `"closed"` says that it no longer counts the copy.
 */
export type LockAnswer = { type: "lock"; seen: boolean } | { type: "closed" };

/** A copy broadcasts how many changes it has reported. */
type ChangeCount = number;
/** A copy broadcasts this before it frees its lock although its thread lives on. */
export const LOCK_WITHDRAWN = null;
/**
 * The home broadcasts a unique text to itself, to learn that all earlier broadcasts have arrived.
 */
type Echo = string;

/** What goes over the broadcast channel of a copy that has a lock. */
export type Broadcast = ChangeCount | typeof LOCK_WITHDRAWN | Echo;

/** How long to wait for a ticket's handshake before asking the home to send it again. */
const ASK_AFTER_MS = 100;

/** Posts the handshake, which then waits on the ticket at the other end of `connection`. */
export function sendHandshake(connection: MessagePort, id: string, name: string): void {
  connection.postMessage({ protocol: PROTOCOL, id, name } satisfies Handshake);
}

/**
 * Turns a new channel into a ticket for the handle `id`, and the connection that leads to that
 * ticket.
 */
export function issueTicket(
  id: string,
  { port1: connection, port2 }: MessageChannel,
): { name: string; connection: MessagePort; ticket: MessagePort } {
  const name = `@weak/ref ${idOf(nextSerial())}`;
  sendHandshake(connection, id, name);
  return { name, connection, ticket: protectWaitingMessage(port2) };
}

/**
 * Passes a ticket's handshake to `use`, before any other message can be read, and resolves with the
 * result. Resolves with `undefined` if the port is not a ticket.
 */
export async function redeemTicket<T>(
  ticket: MessagePort,
  use: (handshake: Handshake) => T,
): Promise<T | undefined> {
  // Firefox loses the handshake if the thread that issued the ticket is terminated right away, so
  // we ask the home to repeat it. Always sending it twice would not help, because the second
  // handshake could be lost in the same way.
  const ask = () => ticket.postMessage({ type: "resend handshake" } satisfies Report);
  const timer = closesWithThread(ticket) ? undefined : setTimeout(ask, ASK_AFTER_MS);
  try {
    return await readWaiting(ticket, (message) => {
      const handshake = message as Handshake | undefined;
      return handshake?.protocol === PROTOCOL ? use(handshake) : undefined;
    });
  } finally {
    clearTimeout(timer);
  }
}
