import type { Equality } from "../equality/equality.ts";
import { structural } from "../equality/structural.ts";
import { checkWeakKey } from "../runtime/checks.ts";
import { WeakKeyMap } from "./weak_key_map.ts";

/**
 * Makes a function that maps all equal values to one of them, so that they can be compared with
 * `===` and stored once. It keeps none of them alive. Do not change a value after interning it.
 *
 * @param equality What counts as equal. Default: {@linkcode structural}.
 *
 * @example
 * ```ts
 * import { interner } from "@weak/ref";
 * import { assertStrictEquals } from "@std/assert";
 *
 * const intern = interner<{ x: number; y: number }>();
 * assertStrictEquals(intern({ x: 1, y: 2 }), intern({ y: 2, x: 1 }));
 * ```
 */
export function interner<K extends WeakKey>(equality: Equality<K> = structural): (value: K) => K {
  const pool = new WeakKeyMap<K, undefined>(null, { equality });
  return (value) => {
    checkWeakKey(value, "intern");
    const known = pool.getKey(value);
    if (known) return known;
    pool.set(value, undefined);
    return value;
  };
}
