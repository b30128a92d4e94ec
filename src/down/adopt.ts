import { show } from "../runtime/checks.ts";
import { hasFinalization, missingFeature } from "../runtime/features.ts";
import { Handle } from "./handle.ts";
import { Hub } from "./hub.ts";
import { remoteCopy } from "./remote_copy.ts";
import { redeemTicket } from "./ticket.ts";
import type { StrongRef } from "./types.ts";

const used = new WeakSet<MessagePort>();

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
export async function adopt(ticket: MessagePort): Promise<StrongRef> {
  if (!hasFinalization) throw missingFeature("adopt a ticket", "FinalizationRegistry");
  if (!(ticket instanceof MessagePort)) {
    throw new TypeError(`Cannot adopt ${show(ticket)}: it is not a ticket from share()`);
  }
  if (used.has(ticket)) throw new TypeError("Cannot adopt a ticket: it was already used");
  used.add(ticket);
  const redeemed = await redeemTicket(ticket);
  if (!redeemed) {
    used.delete(ticket);
    throw new TypeError(
      "Cannot adopt a port: it is not a ticket from share(), or it was used, closed or sent away",
    );
  }
  const { greeting, port } = redeemed;
  const local = Hub.bringHome(greeting.id, greeting.name);
  if (local) port.close();
  return new Handle(local ?? await remoteCopy(greeting, port));
}
