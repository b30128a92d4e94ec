// `structural`, the rule that compares by content. It sees a value as a graph. The containers are
// arrays, records (plain objects), maps, sets, dates and regular expressions. Their parts are their
// items and their fields, which are their other enumerable properties. All else is a leaf. A leaf
// that compares as it does in a `Map`, by its primitive value or its identity, is an atom.
//
// Two values are equal if nothing that can be reached from them, in any number of steps, tells them
// apart. So a shared part equals two copies of it, and a cycle equals the same cycle unrolled.
//
// There are two methods. A walk is a plain recursion, which is fast and settles nearly every key.
// When it gives up, as it does on a cycle or on deep nesting, the graph takes over. That handles
// any value, without recursion and in nearly linear time.
//
//   hash ───► hashing_walk.ts ────┐ gives up
//                                 ├─────────► by_graph.ts ───► partition.ts
//   equals ─► comparing_walk.ts ──┘           a node for       finds the nodes
//                                             each object      that are equal
//
// The graph has the walks hash and compare its single nodes, so each rule stands in one place. All
// read objects through reader.ts, which refuses a key that costs more than budget.ts allows.
import { ComparingWalk } from "./comparing_walk.ts";
import type { Equality } from "./equality.ts";
import { equalsByGraph, hashByGraph } from "./by_graph.ts";
import { HashingWalk } from "./hashing_walk.ts";

// One walk of each class is kept between calls, because V8 discards the code that it optimised for
// a class when the last instance is collected. A call takes the walk out of its variable, since a
// getter or a value object may call `structural` again. If the call throws, the walk is dropped.
let idleHashingWalk: HashingWalk | undefined;
let idleComparingWalk: ComparingWalk | undefined;

function hash(key: unknown): number {
  const walk = idleHashingWalk ?? new HashingWalk();
  idleHashingWalk = undefined;
  const hash = walk.run(key);
  idleHashingWalk = walk;
  return hash ?? hashByGraph(key as object);
}

function equals(a: unknown, b: unknown): boolean {
  const walk = idleComparingWalk ?? new ComparingWalk();
  idleComparingWalk = undefined;
  const verdict = walk.run(a, b);
  idleComparingWalk = walk;
  return verdict ?? equalsByGraph(a as object, b as object);
}

/**
 * An {@linkcode Equality} that compares values by their content. Pass it to a
 * {@linkcode WeakKeyMap} to find an entry by an equal key.
 *
 * - An object with `hashCode()` and `equals(other)` decides for itself.
 * - Plain objects compare by their own enumerable properties, in any order. An object whose
 *   prototypes are all empty and end in `null`, such as a parsed query string, is a plain object.
 * - Arrays, `Date`, `RegExp`, `Map` and `Set` compare by content, the last two in any order, and by
 *   their other enumerable properties, whichever frame or `vm` context made them.
 * - Typed arrays, `Buffer` included, compare by their class and their items.
 * - Primitives compare as in `Map`, and anything else by identity. That includes an instance of a
 *   subclass of `Array`, `Date`, `RegExp`, `Map` or `Set`, a weak proxy, and an object that only
 *   looks like a built-in, such as a bare `Proxy` of a `Date`.
 *
 * Cycles work. Except in a small key, a shared part is read once, however often it occurs.
 * The hash mixes in a random secret, which differs in each thread. So outside input cannot choose
 * collisions, and a hash means nothing in another thread or run.
 *
 * `hash` throws a `RangeError` if the shortest path to some part of the value has more than 1,000
 * steps, or if the value is too large. There is room for 2,000,000 objects with 10,000,000 values
 * in them and 250,000,000 characters and bytes. `equals` throws likewise, unless it has its answer
 * before it gets that far.
 *
 * @example
 * ```ts
 * import { structural } from "@weak/ref";
 * import { assert } from "@std/assert";
 *
 * assert(structural.equals({ a: [1], b: new Set([2, 3]) }, { b: new Set([3, 2]), a: [1] }));
 * ```
 */
export const structural: Equality<unknown> = /* @__PURE__ */ Object.freeze({ hash, equals });
