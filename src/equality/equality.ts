import { isObject } from "../runtime/checks.ts";

/**
 * A rule for comparing keys. `equals` must be an equivalence, and equal keys must have the same
 * hash.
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
  /** Returns a hash of `key`. It is stored, so it must not change while the key is in a map. */
  hash(key: K): number | string;
  /** Tells whether `a` and `b` are the same key. */
  equals(a: K, b: K): boolean;
}

/** An object that defines its own equality, by the convention of Immutable.js. */
export interface Value {
  hashCode(): number | string;
  equals(other: unknown): boolean;
}

export function isValue(key: unknown): key is Value {
  return isObject(key) && typeof (key as Value).hashCode === "function" &&
    typeof (key as Value).equals === "function";
}

export const valueEquality: Equality<Value> = {
  hash: (key) => key.hashCode(),
  equals: (a, b) => a.equals(b),
};

export function checkEquality(equality: Partial<Equality<never>> | null): void {
  if (typeof equality?.hash !== "function" || typeof equality.equals !== "function") {
    throw new TypeError("Cannot compare keys: an equality needs both hash() and equals()");
  }
}
