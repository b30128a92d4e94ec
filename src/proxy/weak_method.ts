import { show } from "../internal/checks.ts";
import { addWeakWrapper, type WeakWrapper } from "../internal/weak_wrappers.ts";
import { RefError } from "../internal/ref_error.ts";
import { realTarget } from "./weak_proxy.ts";

type Callable = (...args: unknown[]) => unknown;

/**
 * The weak methods that were made for one target, kept so that asking again gives the same
 * function. One that was made for a function is kept only while that function lives.
 */
interface Listeners {
  byName: Map<PropertyKey, Callable>;
  byMethod: WeakMap<Callable, Callable>;
}

const listenersByTarget = new WeakMap<object, Listeners>();

/** What one weak method calls: a target that is held weakly, and a method of it. */
class Binding implements WeakWrapper {
  readonly #ref: WeakRef<object>;
  /**
   * The method's name, or a `WeakMap` from the target to the method. An arrow function may hold the
   * target, so holding it directly would keep the target alive.
   */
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

// The listener is created in a separate function, so that its closure cannot capture the target.
function listenerOf(binding: Binding): Callable {
  const listener = (...args: unknown[]) => binding.call(args);
  addWeakWrapper(listener, binding);
  return listener;
}

function getOrCreateListener<Key extends PropertyKey | Callable>(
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
 * The same target and name give the same function, so you can pass it to
 * `removeEventListener` later.
 *
 * @typeParam T The type of the target.
 * @typeParam Name The name of the method.
 * @param target The object whose method to call.
 * @param name The name of the method.
 * @returns A function that passes its arguments to the method and returns the result, or returns
 * `undefined` once the target is gone.
 * @throws {TypeError} If `target` is not an object, or has no such method.
 * @throws {RefError} If `target` is a weak proxy whose own target is gone.
 * @throws {Error} If the runtime has no `WeakRef`.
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
>(target: T, name: Name):
  & ((...args: Parameters<T[Name]>) => ReturnType<T[Name]> | undefined)
  // This half lets a class pass `this`, for which the compiler cannot work out the first.
  & (T[Name] | (() => undefined));
/**
 * Returns a listener that calls `method` with `target` as `this`, and does not keep `target` alive.
 * Use it for a `#private` method, which has no name to look up. The method is kept while both the
 * target and the listener live, and it may refer to the target.
 *
 * @typeParam T The type of the target.
 * @typeParam Args The parameters of the method.
 * @typeParam Result What the method returns.
 * @param target The object to call the method on.
 * @param method The function to call.
 * @returns A function that passes its arguments to the method and returns the result, or returns
 * `undefined` once the target is gone.
 * @throws {TypeError} If `target` is not an object.
 * @throws {RefError} If `target` is a weak proxy whose own target is gone.
 * @throws {Error} If the runtime has no `WeakRef`.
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
    ? getOrCreateListener(listeners.byMethod, real, method)
    : getOrCreateListener(listeners.byName, real, method);
}
