// Making and reading the tickets that `share()` returns.
import { closesWithThread, protectWaitingMessage, readWaiting } from "../../runtime/ports.ts";
import { nextSerial } from "../../internal/serial.ts";
import { idOf } from "../id.ts";
import { type Handshake, PROTOCOL, type Report } from "./messages.ts";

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
