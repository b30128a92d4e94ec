// A weak wrapper is a weak proxy or a weak method. This file lets other features recognise one and
// reach its target, without importing the code of src/proxy/.
import { isObject } from "./checks.ts";
import { ownValue } from "./receiver.ts";

/** Gives access to the target of one weak wrapper. */
export interface WeakWrapper {
  /** Returns the target, if it is alive. */
  peek(): object | undefined;
  /** Returns the target, or throws a `RefError` that says `Cannot <action> …`. */
  target(action: string): object;
}

/** The key under which a weak proxy reports itself, so that it is found behind another proxy. */
export const WEAK_WRAPPER: unique symbol = Symbol("weak wrapper");

/** Created with the first wrapper, so that a program without any skips the lookups. */
let wrappers: WeakMap<object, WeakWrapper> | undefined;

export function addWeakWrapper(value: object, wrapper: WeakWrapper): void {
  wrappers ??= new WeakMap();
  wrappers.set(value, wrapper);
}

/** Whether `value` itself is a weak wrapper. Unlike `weakWrapperOf`, this runs no proxy trap. */
export function isWeakWrapper(value: object): boolean {
  return wrappers !== undefined && wrappers.has(value);
}

/** If `value` is a weak wrapper, or a proxy around a weak proxy, gives access to its target. */
export function weakWrapperOf(value: unknown): WeakWrapper | undefined {
  if (!wrappers || !isObject(value)) return undefined;
  try {
    return wrappers.get(value) ??
      wrappers.get(ownValue(value, WEAK_WRAPPER) as object);
  } catch {
    return undefined; // It is a revoked proxy, or one whose trap throws for unknown keys.
  }
}
