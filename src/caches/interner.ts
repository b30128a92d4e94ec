import { KeyTable } from "../collections/key_table.ts";
import type { Equality } from "../equality/equality.ts";
import { structural } from "../equality/structural.ts";
import { checkWeakKey, isObject } from "../internal/checks.ts";

/**
 * Makes a function that maps all equal values to one of them, so that they can be compared with
 * `===` and stored once. It keeps none of them alive. Do not change a value after interning it.
 *
 * {@linkcode structural} reads the whole of each value, also the parts that are interned already.
 * To intern a tree node by node, pass a rule that compares the children by identity.
 *
 * @typeParam K The type of the values.
 * @param equality What counts as equal. Default: {@linkcode structural}.
 * @returns A function that gives the oldest live value equal to its argument, or else the argument.
 * It throws a `TypeError` for a value that cannot be held weakly.
 * @throws {TypeError} If `equality` lacks `hash` or `equals`.
 * @throws {Error} If the runtime has no `WeakRef`.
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
  if (isObject(equality) && "equality" in equality && !("equals" in equality)) {
    throw new TypeError(
      "Cannot create an interner: it takes an equality with hash() and equals(), and no " +
        "options; write interner(equality)",
    );
  }
  const pool = new KeyTable<K, undefined>(equality);
  return (value) => {
    checkWeakKey(value, "intern");
    if (pool.index.has(value)) return value;
    return pool.oldestKey(value, pool.findOrAdd(value, undefined))!;
  };
}
