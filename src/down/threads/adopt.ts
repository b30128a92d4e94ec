import { show } from "../../internal/checks.ts";
import { hasFinalization, missingFeature } from "../../runtime/features.ts";
import { checkChannels, isPort, move } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import { strongRefOf } from "../strong_ref.ts";
import type { StrongRef, Ticket } from "../types.ts";
import { Home } from "./home.ts";
import { type Handshake, redeemTicket } from "./protocol.ts";
import { RemoteCopy } from "./remote_copy.ts";
import { builtInWeakSet } from "../../runtime/host.ts";

/** The tickets that were adopted, or are being adopted now. */
const used = /* @__PURE__ */ builtInWeakSet<MessagePort>();

function copyFor(ticket: MessagePort, handshake: Handshake): Copy | Promise<Copy> {
  const local = Home.takeBack(handshake);
  // The copy gets a new port object, so closing or sending the used ticket cannot affect it.
  if (!local) return RemoteCopy.open(handshake, move(ticket));
  ticket.close();
  return local;
}

/**
 * Turns a ticket from {@linkcode StrongRef.share} into a copy of the handle, in any thread. DOWN
 * is not sent until this copy too is released or garbage collected, or its thread has ended.
 *
 * Finding out whether a `MessagePort` is a ticket starts that port. One that is not a ticket is
 * refused at its first message, or after about a second. In a browser, a port that stays silent is
 * also sent one message, and is waited for longer while many tickets are being adopted.
 *
 * @param ticket The ticket, which can be adopted only once.
 * @returns A promise of the new copy. Each error below rejects that promise.
 * @throws {TypeError} If `ticket` was already used or is not a ticket.
 * @throws {Error} If the runtime cannot share handles.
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
  ticket: InstanceType<typeof MessageChannel>["port1"] | Ticket,
): Promise<StrongRef> {
  if (!hasFinalization) throw missingFeature("adopt a ticket", "FinalizationRegistry");
  checkChannels("adopt a ticket");
  if (!isPort(ticket)) {
    throw new TypeError(`Cannot adopt ${show(ticket)}: it is not a ticket from share()`);
  }
  if (used.has(ticket)) throw new TypeError("Cannot adopt a ticket: it was already used");
  used.add(ticket);
  let copy: Copy | undefined;
  try {
    copy = await redeemTicket(ticket, (handshake) => copyFor(ticket, handshake));
  } catch (cause) {
    // workerd throws when a port is transferred, and when a timer is set outside of a request.
    throw new Error(`Cannot adopt a ticket: this runtime cannot use its port here. ${cause}`, {
      cause,
    });
  } finally {
    if (!copy) used.delete(ticket);
  }
  if (!copy) {
    throw new TypeError(
      "Cannot adopt a port: it is not a ticket from share(), or it was used, closed or sent away",
    );
  }
  return strongRefOf(copy);
}
