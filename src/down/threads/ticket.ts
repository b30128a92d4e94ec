// Making and reading the tickets that `share()` returns. The top of home.ts defines the words.
import { closesWithThread, protectWaitingMessage, readWaiting } from "../../runtime/ports.ts";
import { nextSerial } from "../../internal/serial.ts";
import { idOf } from "../id.ts";
import { type Greeting, PROTOCOL, type Report } from "./messages.ts";

/** How long to wait for a ticket's greeting before asking the home to send it again. */
const ASK_AFTER_MS = 100;

/** Posts the greeting, which then waits on the ticket at the other end of `line`. */
export function greet(line: MessagePort, id: string, name: string): void {
  line.postMessage({ protocol: PROTOCOL, id, name } satisfies Greeting);
}

/**
 * Turns a new channel into a ticket for the handle `id`, and the line that leads to that ticket.
 */
export function issueTicket(
  id: string,
  { port1: line, port2 }: MessageChannel,
): { name: string; line: MessagePort; ticket: MessagePort } {
  const name = `@weak/ref ${idOf(nextSerial())}`;
  greet(line, id, name);
  return { name, line, ticket: protectWaitingMessage(port2) };
}

/**
 * Passes a ticket's greeting to `use`, before any other message can be read, and resolves with the
 * result. Resolves with `undefined` if the port is not a ticket.
 */
export async function redeemTicket<T>(
  ticket: MessagePort,
  use: (greeting: Greeting) => T,
): Promise<T | undefined> {
  // Firefox loses the greeting if the thread that issued the ticket is terminated right away, so we
  // ask the home to repeat it. Always sending it twice would not help, because the second greeting
  // could be lost in the same way.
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
