import { isObject, show } from "../internal/checks.ts";
import { hasWeakRef, missingFeature } from "../runtime/features.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { handlerOf, WeakProxyHandler } from "./handler.ts";
import { formOf } from "./shadow.ts";

/** Checks a would-be target, and looks through it if it is a weak proxy. */
export function realTarget<T extends object>(target: T, action: string): T {
  if (!hasWeakRef) throw missingFeature(action, "WeakRef");
  if (!isObject(target)) throw new TypeError(`Cannot ${action}: ${show(target)} is not an object`);
  // Nothing else may hold that proxy, and it would die before the object that it stands for.
  return handlerOf(target) ? unwrap(target) : target;
}

function checkedHandler(proxy: object, action: string): WeakProxyHandler {
  const handler = handlerOf(proxy);
  if (!handler) throw new TypeError(`Cannot ${action} ${show(proxy)}: it is not a weak proxy`);
  return handler;
}

/**
 * Returns a stand-in for `target` that does not keep it alive. Once the target is collected, any
 * use of the proxy throws a {@linkcode RefError}, but for reading `then`, which `await` does.
 *
 * A function read from the proxy is the same on each read, is weak too, and always gets the target
 * as `this`. If you hand it back, as an argument or in an assignment, the target gets the original
 * function. Other values, and the results of calls, are ordinary strong references. The proxy never
 * reports itself as frozen and cannot be frozen, though a frozen target still refuses writes.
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
 * Tells whether the target of a weak proxy or a {@linkcode weakMethod} is alive. If so, it stays
 * alive until this job ends. Throws a `TypeError` for anything else.
 */
export function isAlive(proxy: object): boolean {
  const wrapper = weakWrapperOf(proxy) ?? checkedHandler(proxy, "check");
  return wrapper.peek() !== undefined;
}

/** Returns the target of a weak proxy. Throws a {@linkcode RefError} if it was collected. */
export function unwrap<T extends object>(proxy: T): T {
  return checkedHandler(proxy, "unwrap").target("unwrap") as T;
}

/**
 * Points a weak proxy, live or dead, at another target. `typeof` and `Array.isArray` of a proxy
 * cannot change, so a function needs a function, an array an array, and an object an object.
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
  handler.point(real);
}
