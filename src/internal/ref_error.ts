/**
 * The error for using something that is gone: a weak proxy whose target was garbage collected, or a
 * {@linkcode Resource} that was released.
 *
 * @example
 * ```ts
 * import { collectUntil, isAlive, RefError, weakProxy } from "@weak/ref";
 * import { assertThrows } from "@std/assert";
 *
 * const proxy = weakProxy({ answer: 42 });
 * await collectUntil(() => !isAlive(proxy));
 * assertThrows(() => proxy.answer, RefError);
 * ```
 */
export class RefError extends ReferenceError {}

Object.defineProperty(RefError.prototype, "name", {
  value: "RefError",
  configurable: true,
  writable: true,
});
