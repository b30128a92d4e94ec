// A stand-in is a weak proxy or a weak method. Other features must not take one for its target.
import { isObject } from "./checks.ts";
import { ownValue } from "./receiver.ts";

export interface StandIn {
  /** Returns the target, if it is alive. */
  peek(): object | undefined;
  /** Returns the target, or throws a `RefError` that says `Cannot <action> …`. */
  target(action: string): object;
}

/** The property through which a weak proxy gives itself, from behind a framework's proxy. */
export const STAND_IN: unique symbol = Symbol("stand-in");

/** Unset until the first one is made, so that a program without any pays nothing. */
let standIns: WeakMap<object, StandIn> | undefined;

export function addStandIn(value: object, standIn: StandIn): void {
  standIns ??= new WeakMap();
  standIns.set(value, standIn);
}

/** Runs no trap. */
export function isStandIn(value: object): boolean {
  return standIns !== undefined && standIns.has(value);
}

/** Returns what is known of the stand-in that `value` is or wraps. */
export function standInOf(value: unknown): StandIn | undefined {
  if (!standIns || !isObject(value)) return undefined;
  try {
    return standIns.get(value) ??
      standIns.get(ownValue(value, STAND_IN) as object);
  } catch {
    return undefined; // A revoked or strict proxy.
  }
}
