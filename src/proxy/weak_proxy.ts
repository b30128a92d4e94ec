import { isObject, show } from "../internal/checks.ts";
import { hasWeakRef, missingFeature } from "../runtime/features.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { formOf, handlerOf, WeakProxyHandler } from "./handler.ts";

/** Checks that `target` can be held weakly. If it is a weak proxy, returns the object behind it. */
export function realTarget<T extends object>(target: T, action: string): T {
  if (!hasWeakRef) throw missingFeature(action, "WeakRef");
  if (!isObject(target)) throw new TypeError(`Cannot ${action}: ${show(target)} is not an object`);
  // A weak proxy may be garbage collected long before its target, so we must refer to the target.
  return handlerOf(target) ? unwrap(target) : target;
}

function checkedHandler(proxy: object, action: string): WeakProxyHandler {
  const handler = handlerOf(proxy);
  if (!handler) throw new TypeError(`Cannot ${action} ${show(proxy)}: it is not a weak proxy`);
  return handler;
}

/**
 * Makes a proxy that behaves like `target` but does not keep it alive. Once the target is garbage
 * collected, any use of the proxy throws a {@linkcode RefError}. The exceptions are logging it, and
 * reading its `then` property, so that a dead proxy can still pass through `await`.
 *
 * A function that you read from the proxy is weak too. It is the same function on each read, and
 * always gets the target as `this`. If you hand it back, as an argument or in an assignment, the
 * target gets the original function. Other values, and the results of calls, are ordinary strong
 * references.
 *
 * The proxy cannot be frozen and never reports itself as frozen, though a frozen target still
 * refuses writes.
 *
 * @typeParam T The type of the target.
 * @param target An object or a function. If it is a weak proxy, the object behind it is used.
 * @returns The proxy.
 * @throws {TypeError} If `target` is not an object or a function.
 * @throws {RefError} If `target` is a weak proxy whose own target is gone.
 * @throws {Error} If the runtime has no `WeakRef`.
 *
 * @example
 * ```ts
 * import { weakProxy } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const scores = new Map([["ada", 3]]);
 * const proxy = weakProxy(scores);
 * proxy.set("bob", 5);
 * assertEquals(scores.size, 2);
 * ```
 */
export function weakProxy<T extends object>(target: T): T {
  return new WeakProxyHandler(realTarget(target, "make a weak proxy")).proxy as T;
}

/**
 * Tells whether the target of a weak proxy or a weak method is alive. If it is, it stays alive for
 * the rest of the current event loop turn, so it is safe to use right after the check.
 *
 * @param proxy The result of {@linkcode weakProxy} or {@linkcode weakMethod}.
 * @returns `false` if the target was garbage collected.
 * @throws {TypeError} If `proxy` is neither a weak proxy nor a weak method.
 */
export function isAlive(proxy: object): boolean {
  const wrapper = weakWrapperOf(proxy) ?? checkedHandler(proxy, "check");
  return wrapper.peek() !== undefined;
}

/**
 * Returns the object behind a weak proxy.
 *
 * @typeParam T The type of the target.
 * @param proxy The result of {@linkcode weakProxy}.
 * @returns The target, as an ordinary strong reference.
 * @throws {RefError} If the target was garbage collected.
 * @throws {TypeError} If `proxy` is not a weak proxy.
 */
export function unwrap<T extends object>(proxy: T): T {
  return checkedHandler(proxy, "unwrap").target("unwrap") as T;
}

/**
 * Points a weak proxy, live or dead, at another target. What `typeof` and `Array.isArray` say about
 * a proxy cannot change. So a function can be replaced only by a function, an array only by an
 * array, and any other object only by an object that is neither.
 *
 * @typeParam T The type of the target.
 * @param proxy The result of {@linkcode weakProxy}.
 * @param target The new target, which is held weakly.
 * @throws {TypeError} If `proxy` is not a weak proxy, or `target` and the old target are not both
 * functions, both arrays, or both other objects.
 * @throws {RefError} If `target` is a weak proxy whose own target is gone.
 *
 * @example
 * ```ts
 * import { retarget, weakProxy } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const light = { background: "white" }, dark = { background: "black" };
 * const theme = weakProxy(light);
 * retarget(theme, dark);
 * assertEquals(theme.background, dark.background);
 * ```
 */
export function retarget<T extends object>(proxy: T, target: T): void {
  const handler = checkedHandler(proxy, "retarget");
  const real = realTarget(target, "retarget a weak proxy");
  if (formOf(real) !== handler.form) {
    throw new TypeError(`Cannot retarget a weak proxy of ${handler.form} to ${formOf(real)}`);
  }
  handler.retarget(real);
}
