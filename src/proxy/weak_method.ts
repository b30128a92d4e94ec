import { show } from "../internal/checks.ts";
import { addWeakWrapper, type WeakWrapper } from "../internal/weak_wrappers.ts";
import { RefError } from "../internal/ref_error.ts";
import { realTarget } from "./weak_proxy.ts";

type Callable = (...args: unknown[]) => unknown;

/** The listeners of one target. One that was made for a function lasts as long as that does. */
interface Listeners {
  byName: Map<PropertyKey, Callable>;
  byMethod: WeakMap<Callable, Callable>;
}

const listenersByTarget = new WeakMap<object, Listeners>();

class Binding implements WeakWrapper {
  readonly #ref: WeakRef<object>;
  /** A name, or the method as a value under its target: an arrow function holds its object. */
  readonly #method: PropertyKey | WeakMap<object, Callable>;

  constructor(target: object, method: PropertyKey | Callable) {
    this.#ref = new WeakRef(target);
    this.#method = typeof method === "function" ? new WeakMap([[target, method]]) : method;
  }

  peek(): object | undefined {
    return this.#ref.deref();
  }

  target(action: string): object {
    const target = this.peek();
    if (target) return target;
    throw new RefError(`Cannot ${action} a weak method: its target was collected`);
  }

  call(args: unknown[]): unknown {
    const target = this.peek() as Record<PropertyKey, Callable> | undefined;
    if (!target) return undefined;
    const method = this.#method;
    if (typeof method !== "object") return target[method](...args);
    return Reflect.apply(method.get(target)!, target, args);
  }
}

// A function of its own, so that the closure has nothing else in its scope.
function listenerOf(binding: Binding): Callable {
  const listener = (...args: unknown[]) => binding.call(args);
  addWeakWrapper(listener, binding);
  return listener;
}

function remembered<Key extends PropertyKey | Callable>(
  table: { get(key: Key): Callable | undefined; set(key: Key, listener: Callable): unknown },
  target: object,
  method: Key,
): Callable {
  const listener = table.get(method) ?? listenerOf(new Binding(target, method));
  table.set(method, listener);
  return listener;
}

/**
 * Returns a listener that calls `target[name]` and does not keep `target` alive. Once the target is
 * gone it does nothing and returns `undefined`. The method is looked up on each call.
 *
 * The same target and name give the same function, so it can be removed again.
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
>(
  target: T,
  // The second half is `unknown`, but for a type parameter such as `this`, which it sends onwards.
  name: Name & ([T] extends [infer _Known] ? unknown : never),
): (...args: Parameters<T[Name]>) => ReturnType<T[Name]> | undefined;
/** The same for `this` inside a class, where the compiler cannot work out `Parameters`. */
export function weakMethod<
  T extends object & Record<Name, (...args: never[]) => unknown>,
  Name extends PropertyKey,
>(target: T, name: Name):
  & ((...args: Parameters<T[Name]>) => ReturnType<T[Name]> | undefined)
  & (T[Name] | (() => undefined));
/**
 * The same for a function, such as a private method, which is called with `target` as `this`. It
 * lasts while the target and the listener do, and does not keep the target alive.
 *
 * @example A listener that removes itself
 * ```ts
 * import { monitor, weakMethod } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * class Clock {
 *   ticks = 0;
 *   constructor(bus: EventTarget) {
 *     bus.addEventListener("tick", weakMethod(this, this.#tick), { signal: monitor(this).signal });
 *   }
 *   #tick(): void {
 *     this.ticks++;
 *   }
 * }
 * const bus = new EventTarget();
 * const clock = new Clock(bus);
 * bus.dispatchEvent(new Event("tick"));
 * assertEquals(clock.ticks, 1);
 * ```
 */
export function weakMethod<T extends object, Args extends unknown[], Result>(
  target: T,
  method: (this: T, ...args: Args) => Result,
): (...args: Args) => Result | undefined;
export function weakMethod(target: object, method: PropertyKey | Callable): Callable {
  const real = realTarget(target, "make a weak method");
  if (typeof method !== "function" && typeof Reflect.get(real, method) !== "function") {
    throw new TypeError(`Cannot make a weak method: ${show(method)} is not a method of the target`);
  }
  const listeners = listenersByTarget.get(real) ?? { byName: new Map(), byMethod: new WeakMap() };
  listenersByTarget.set(real, listeners);
  return typeof method === "function"
    ? remembered(listeners.byMethod, real, method)
    : remembered(listeners.byName, real, method);
}
