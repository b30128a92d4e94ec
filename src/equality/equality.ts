// The `Equality` interface, and the default rule, by which only value objects compare by equality.
import { isObject, isThenable } from "../internal/checks.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";

/**
 * A rule for comparing keys. `equals` must be reflexive, symmetric and transitive, and equal keys
 * must have the same hash.
 *
 * @typeParam K The type of the keys.
 *
 * @example
 * ```ts
 * import { type Equality, WeakKeyMap } from "@weak/ref";
 * import { assert } from "@std/assert";
 *
 * const byHref: Equality<URL> = { hash: (url) => url.href, equals: (a, b) => a.href === b.href };
 * const home = new URL("https://example.com");
 * const visits = new WeakKeyMap([[home, 1]], { equality: byHref });
 * assert(visits.has(new URL("https://EXAMPLE.com/")));
 * ```
 */
export interface Equality<K> {
  /**
   * Hashes a key. The hash is stored, so it must not change while the key is in a map.
   *
   * @param key The key to hash.
   * @returns A value that is the same for all keys that are equal to `key`.
   */
  hash(key: K): number | string;
  /**
   * Compares two keys.
   *
   * @param a One key.
   * @param b The other key.
   * @returns Whether they count as the same key.
   */
  equals(a: K, b: K): boolean;
}

export type Hash = number | string;

/** An object that defines its own equality, by the convention of Immutable.js. */
export interface ValueObject {
  hashCode(): number | string;
  equals(other: unknown): boolean;
}

/** Looks for a method by its property descriptor, so that no getter and no `get` trap runs. */
function hasMethod(object: object, name: string): boolean {
  for (let holder = object; holder; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return typeof descriptor.value === "function";
  }
  return false;
}

function definesEquality(key: object): boolean {
  return hasMethod(key, "hashCode") && hasMethod(key, "equals");
}

function isRevoked(key: object): boolean {
  try {
    Array.isArray(key);
    return false;
  } catch {
    return true;
  }
}

/**
 * Tells whether `key` has both `hashCode` and `equals` methods. A weak proxy is never a value
 * object, since what it equals would change when its target dies.
 */
export function isValueObject(key: unknown): key is ValueObject {
  if (!isObject(key)) return false;
  try {
    return "hashCode" in key && definesEquality(key) && !weakWrapperOf(key);
  } catch {
    return false; // It is a revoked or dead proxy, or one that throws for unknown properties.
  }
}

/** Calls `hashCode()`, and refuses a promise, which would give equal keys different hashes. */
export function hashCodeOf(value: ValueObject): unknown {
  const code = value.hashCode();
  if (!isThenable(code)) return code;
  throw new TypeError(
    "Cannot hash a key: hashCode() must return a number or a string, not a promise",
  );
}

/** The rule for value objects: it calls their own `hashCode` and `equals` methods. */
export const valueObjectEquality: Equality<ValueObject> = {
  hash: (key) => key.hashCode(),
  // The stored key may be a proxy that was revoked since.
  equals: (key, stored) => !isRevoked(stored) && key.equals(stored),
};

/** Throws unless `equality` has both methods. */
export function checkEquality(equality: Partial<Equality<never>> | null): void {
  if (typeof equality?.hash !== "function" || typeof equality.equals !== "function") {
    throw new TypeError(
      "Cannot compare keys: an equality needs both hash() and equals(), as structural has",
    );
  }
}
