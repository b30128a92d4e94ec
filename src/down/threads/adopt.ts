import { show } from "../../internal/checks.ts";
import { hasFinalization, missingFeature } from "../../runtime/features.ts";
import { checkChannels, isPort, move } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import { StrongRef } from "../strong_ref.ts";
import type * as api from "../types.ts";
import { Home } from "./home.ts";
import type { Greeting } from "./messages.ts";
import { RemoteCopy } from "./remote_copy.ts";
import { redeemTicket } from "./ticket.ts";

const used = new WeakSet<MessagePort>();

function copyFor(ticket: MessagePort, greeting: Greeting): Copy | Promise<Copy> {
  const local = Home.takeBack(greeting);
  // Moved, so that closing or sending the used ticket cannot harm the copy.
  if (!local) return RemoteCopy.open(greeting, move(ticket));
  ticket.close();
  return local;
}

/**
 * Turns a ticket from {@linkcode StrongRef.share} into a copy of the handle, in any thread. DOWN
 * waits until this copy too is released, collected, or gone with its thread.
 *
 * Rejects with a `TypeError` for a used ticket and for anything else that is no ticket. A foreign
 * `MessagePort` is started in the attempt, and refused at its first message or after a second; in
 * a browser, one that stays silent is sent one message.
 *
 * @example
 * ```ts
 * import { adopt, weakRef } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const { strong, weak } = weakRef();
 * const ticket = strong.share(); // To send it: worker.postMessage(ticket, [ticket])
 * strong.release();
 * const copy = await adopt(ticket);
 * assertEquals(weak.active, true);
 * copy.release();
 * assertEquals((await weak.down).reason, "released");
 * ```
 */
export async function adopt(
  ticket: InstanceType<typeof MessageChannel>["port1"] | api.Ticket,
): Promise<api.StrongRef> {
  if (!hasFinalization) throw missingFeature("adopt a ticket", "FinalizationRegistry");
  checkChannels("adopt a ticket");
  if (!isPort(ticket)) {
    throw new TypeError(`Cannot adopt ${show(ticket)}: it is not a ticket from share()`);
  }
  if (used.has(ticket)) throw new TypeError("Cannot adopt a ticket: it was already used");
  used.add(ticket);
  let copy: Copy | undefined;
  try {
    copy = await redeemTicket(ticket, (greeting) => copyFor(ticket, greeting));
  } catch (cause) {
    // On workerd no port can be transferred, and no timer set outside of a request.
    throw new Error(`Cannot adopt a ticket: this runtime refuses a step. ${cause}`, { cause });
  } finally {
    if (!copy) used.delete(ticket);
  }
  if (!copy) {
    throw new TypeError(
      "Cannot adopt a port: it is not a ticket from share(), or it was used, closed or sent away",
    );
  }
  return new StrongRef(copy);
}
