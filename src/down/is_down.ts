import type { Down } from "./types.ts";

/**
 * Tells whether a message that arrived on a port, worker or channel is a {@linkcode Down} message,
 * which says that a handle or a monitored object is gone.
 *
 * @param message Any value, such as the `data` of a message event.
 * @returns `true` if it has the shape of a {@linkcode Down}.
 *
 * @example
 * ```ts
 * import { isDown, weakRef } from "@weak/ref";
 * import { assert } from "@std/assert";
 *
 * const { port1, port2 } = new MessageChannel();
 * weakRef(port1).strong.release();
 * const event = await new Promise<MessageEvent>((resolve) => port2.onmessage = resolve);
 * assert(isDown(event.data));
 * port1.close();
 * port2.close();
 * ```
 */
export function isDown(message: unknown): message is Down<unknown> {
  if (typeof message !== "object" || message === null) return false;
  const { type, tag, id, reason } = message as Down<unknown>;
  return type === "DOWN" && tag === "weak_ref" && typeof id === "string" &&
    (reason === "collected" || reason === "released" || reason === "exit");
}
