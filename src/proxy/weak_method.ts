import { show } from "../runtime/checks.ts";
import { realTarget } from "./weak_proxy.ts";

/**
 * Returns a listener that calls `target[name]` and does not keep `target` alive. Once the target is
 * gone it does nothing and returns `undefined`. The method is looked up on each call.
 *
 * @example
 * ```ts
 * import { weakMethod } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const counter = { count: 0, bump(): void { this.count++; } };
 * const button = new EventTarget();
 * button.addEventListener("click", weakMethod(counter, "bump"));
 * button.dispatchEvent(new Event("click"));
 * assertEquals(counter.count, 1);
 * ```
 */
export function weakMethod<
  T extends object & Record<Name, (...args: never[]) => unknown>,
  Name extends PropertyKey,
>(target: T, name: Name): (...args: Parameters<T[Name]>) => ReturnType<T[Name]> | undefined {
  const real = realTarget(target, "make a weak method");
  if (typeof real[name] !== "function") {
    throw new TypeError(`Cannot make a weak method: ${show(name)} is not a method of the target`);
  }
  // The closure holds the ref and the name, never the method: an arrow function holds its object.
  const ref = new WeakRef(real);
  return (...args) => ref.deref()?.[name](...args) as ReturnType<T[Name]> | undefined;
}
