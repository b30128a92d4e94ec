// A stand-in is a weak proxy or a weak method. Other features must not take one for its target.
import { isObject } from "./checks.ts";
import { ownValue } from "./receiver.ts";

export interface WeakWrapper {
  /** Returns the target, if it is alive. */
  peek(): object | undefined;
  /** Returns the target, or throws a `RefError` that says `Cannot <action> …`. */
  target(action: string): object;
}

/** The property through which a weak proxy gives itself, from behind a framework's proxy. */
export const WEAK_WRAPPER: unique symbol = Symbol("stand-in");

/** Unset until the first one is made, so that a program without any pays nothing. */
let wrappers: WeakMap<object, WeakWrapper> | undefined;

export function addWeakWrapper(value: object, wrapper: WeakWrapper): void {
  wrappers ??= new WeakMap();
  wrappers.set(value, wrapper);
}

/** Runs no trap. */
export function isWeakWrapper(value: object): boolean {
  return wrappers !== undefined && wrappers.has(value);
}

/** Returns what is known of the stand-in that `value` is or wraps. */
export function weakWrapperOf(value: unknown): WeakWrapper | undefined {
  if (!wrappers || !isObject(value)) return undefined;
  try {
    return wrappers.get(value) ??
      wrappers.get(ownValue(value, WEAK_WRAPPER) as object);
  } catch {
    return undefined; // A revoked or strict proxy.
  }
}
