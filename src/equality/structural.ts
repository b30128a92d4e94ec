import { Comparison } from "./comparison.ts";
import { type Equality, type Hash, withConfirm } from "./equality.ts";
import { Graph } from "./graph.ts";
import { Hasher } from "./hasher.ts";
import { tooDeep } from "./shape.ts";

// Kept between calls: when the last instance of a class is collected, V8 discards the code that it
// optimised for the class. They are taken while in use, since a getter or `equals` may call us.
let idleHasher: Hasher | undefined;
let idleComparison: Comparison | undefined;

/**
 * Added to the signed 32-bit hash of a key in which a record may have a field under a symbol. To ask
 * a record for those is the slowest step of a comparison, and so a map need not ask again of the key
 * that it has just hashed. It must still ask the stored key, which may have changed.
 */
const MAY_HAVE_SYMBOLS = 2 ** 33;

function cyclicHash(key: unknown): number {
  const graph = new Graph([key], 0);
  if (!graph.hasCycle) throw tooDeep();
  return graph.hash(key) + MAY_HAVE_SYMBOLS;
}

function hash(key: unknown): number {
  const hasher = idleHasher ?? new Hasher();
  idleHasher = undefined;
  const hash = hasher.hash(key, 0);
  const { gaveUp, sawSymbolFields } = hasher;
  hasher.reset();
  idleHasher = hasher;
  if (gaveUp) return cyclicHash(key);
  return sawSymbolFields ? hash + MAY_HAVE_SYMBOLS : hash;
}

function compare(a: unknown, b: unknown, leftMayHaveSymbols: boolean): boolean {
  const comparison = idleComparison ?? new Comparison();
  idleComparison = undefined;
  const equal = comparison.run(a, b, leftMayHaveSymbols);
  comparison.reset();
  idleComparison = comparison;
  return equal;
}

function equals(a: unknown, b: unknown): boolean {
  return compare(a, b, true);
}

function confirm(key: unknown, stored: unknown, hash: Hash): boolean {
  // The rest of the hash is signed, so a marked one may lie just below the mark.
  const isMarked = (hash as number) >= MAY_HAVE_SYMBOLS / 2;
  return compare(key, stored, isMarked);
}

/**
 * Equality by content.
 *
 * - An object with `hashCode()` and `equals(other)` decides for itself.
 * - Plain objects compare by their own enumerable properties, in any order.
 * - Arrays, `Date`, `RegExp`, typed arrays, `Map` and `Set` compare by content, the last two in any
 *   order, when both sides are of one class, whichever realm made them. Their extra properties are ignored.
 * - Primitives compare as in `Map`, and anything else by identity: a weak proxy too.
 *
 * Cycles work, and shared parts are visited once. Nesting past 1,000 levels throws a `RangeError`.
 * The hash has a secret random key in each thread, so outside input cannot choose collisions, and a
 * hash means nothing in another thread or run.
 *
 * @example
 * ```ts
 * import { structural } from "@weak/ref";
 * import { assert } from "@std/assert";
 *
 * assert(structural.equals({ a: [1], b: new Set([2, 3]) }, { b: new Set([3, 2]), a: [1] }));
 * ```
 */
export const structural: Equality<unknown> = /* @__PURE__ */ Object.freeze(
  /* @__PURE__ */ withConfirm({ hash, equals }, confirm),
);
