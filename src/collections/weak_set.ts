// No private instance methods here: Babel lowers them with `new WeakSet()`, which would be ours.
import { checkFunction, checkIterable } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../internal/receiver.ts";
import { contentsOf, expose } from "./facade.ts";
import { liveIterator } from "./live_iterator.ts";
import { checkMember, Members } from "./members.ts";
import { isWithin, type SetLike, shared, sideOf } from "./set_like.ts";

const EXAMPLE = "set.has(value)";

/** Reads and checks all of `values`, so that a failure comes before the first change. */
function checkMembers<T>(values: Iterable<T>, method: string): T[] {
  checkIterable(values, "add to WeakSet", `set.${method}([a, b])`);
  const members = [...values];
  members.forEach(checkMember);
  return members;
}

function readPair<T>(member: T): [T, T] {
  return [member, member];
}

/**
 * A `Set` that does not keep its members alive. Unlike the built-in `WeakSet`, it can be iterated,
 * counted and combined with other sets.
 *
 * It differs from `Set` in that members must be objects or unregistered symbols, and in that
 * {@linkcode WeakSet.prototype.size | size} may lag behind the collector.
 *
 * @example
 * ```ts
 * import { collectUntil, WeakSet } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const kept = { name: "kept" };
 * const sessions = new WeakSet([kept, { name: "abandoned" }]);
 * await collectUntil(() => sessions.size === 1);
 * assertEquals(sessions.toArray(), [kept]);
 * ```
 */
export class WeakSet<T extends WeakKey = WeakKey> {
  readonly #members = new Members<T>();

  /** Makes a set of `values`. */
  constructor(values?: Iterable<T> | null) {
    expose(this, WeakSet.#contents);
    if (values === undefined || values === null) return;
    const { add } = this; // That of a subclass, as in `Set`.
    checkFunction(add, "create WeakSet");
    checkIterable(values, "create WeakSet", "new WeakSet([a, b])");
    for (const value of values) add.call(this, value);
  }

  /**
   * How many members there are, in O(1). It may count collected members whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return WeakSet.#of(this).size;
  }

  /** `"WeakSet"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Adds `value`, unless it is a member. Throws a `TypeError` if it cannot be held weakly. */
  add(value: T): this {
    WeakSet.#of(this).add(value);
    return this;
  }

  /** Tells whether `value` is a member. */
  has(value: T): boolean {
    return WeakSet.#of(this).has(value);
  }

  /** Removes `value`, and tells whether it was a member. */
  delete(value: T): boolean {
    return WeakSet.#of(this).delete(value);
  }

  /** Removes every member. */
  clear(): void {
    WeakSet.#of(this).clear();
  }

  /** Adds all of `values`, or none if it throws. */
  merge(values: Iterable<T>): this {
    const set = WeakSet.#observed(this);
    for (const value of checkMembers(values, "merge")) set.add(value);
    return this;
  }

  /** Makes `values` the only members, or changes nothing if it throws. */
  replace(values: Iterable<T>): this {
    const set = WeakSet.#observed(this);
    const members = checkMembers(values, "replace");
    set.clear();
    for (const value of members) set.add(value);
    return this;
  }

  /** Drops the records of collected members now. O(n), and pins the others for this job. */
  prune(): this {
    WeakSet.#of(this).prune();
    return this;
  }

  /** Returns the live members, in insertion order. */
  toArray(): T[] {
    return [...WeakSet.#observed(this).keys()];
  }

  /** Calls `callback` for each live member, in insertion order. */
  forEach(callback: (value: T, key: T, set: this) => void, thisArg?: unknown): void {
    const members = WeakSet.#of(this);
    checkFunction(callback, "iterate over WeakSet");
    for (const value of members.keys()) callback.call(thisArg, value, value, this);
  }

  /** Iterates over the live members, in insertion order. */
  values(): SetIterator<T> {
    return WeakSet.#of(this).keys();
  }

  /** The same as `values()`. */
  keys(): SetIterator<T> {
    return this.values();
  }

  /** Iterates over `[member, member]` pairs, as `Set` does. */
  entries(): SetIterator<[T, T]> {
    return liveIterator("WeakSet", WeakSet.#of(this), readPair<T>);
  }

  /** The same as `values()`. */
  [Symbol.iterator](): SetIterator<T> {
    return this.values();
  }

  // The steps of the specification, in its order: the operand's methods may change either set.
  // A size may count the dead, so it gives an answer only where that could not change it.
  //
  // `union` and `symmetricDifference` take only members that can be held weakly, while those of
  // `ReadonlySet` take any. TypeScript overlooks that difference for a method with overloads.

  /** Returns the members of either set. Throws if one of them cannot be held weakly. */
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  /** The same signature again, which lets a `WeakSet` be passed as a `ReadonlySet`. */
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    const own = WeakSet.#of<T | U>(this);
    const keys = sideOf(other).keys();
    const result = WeakSet.#from(own.keys());
    for (const value of keys) result.#members.add(value);
    return result;
  }

  /** Returns the members of both sets, in the order of the one with the smaller `size`. */
  intersection<U>(other: SetLike<U>): WeakSet<T & U> {
    return WeakSet.#from(shared(WeakSet.#of(this), sideOf(other)) as Iterable<T & U>);
  }

  /** Returns the members that `other` lacks. */
  difference(other: SetLike<unknown>): WeakSet<T> {
    const own = WeakSet.#of(this);
    const side = sideOf(other);
    const result = WeakSet.#from(own.keys());
    for (const value of shared(result.#members, side)) result.#members.delete(value);
    return result;
  }

  /** Returns the members of exactly one set. Throws if one of them cannot be held weakly. */
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  /** The same signature again, which lets a `WeakSet` be passed as a `ReadonlySet`. */
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    const own = WeakSet.#of<T | U>(this);
    const keys = sideOf(other).keys();
    const result = WeakSet.#from(own.keys());
    for (const value of keys) {
      if (own.has(value)) result.#members.delete(value);
      else result.#members.add(value);
    }
    return result;
  }

  /** Tells whether `other` has every member of this set. */
  isSubsetOf(other: SetLike<unknown>): boolean {
    const own = WeakSet.#of(this);
    const side = sideOf(other);
    let live = 0;
    for (const _ of own.keys()) {
      live++;
      if (live > side.size) return false;
    }
    return isWithin(own, side);
  }

  /** Tells whether this set has every member of `other`. */
  isSupersetOf(other: SetLike<unknown>): boolean {
    const own = WeakSet.#of(this);
    const side = sideOf(other);
    const sizeLags = "prune" in other;
    return (sizeLags || side.size <= own.size) && isWithin(side, own);
  }

  /** Tells whether the sets have no member in common. */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    for (const _ of shared(WeakSet.#of(this), sideOf(other))) return false;
    return true;
  }

  static #of<T extends WeakKey>(set: WeakSet<T>): Members<T> {
    try {
      return set.#members;
    } catch {
      return selfOf(set, WeakSet, EXAMPLE).#members;
    }
  }

  /** Vue watches the methods of `Set` alone, so on its proxy our own ones go through those. */
  static #observed<T extends WeakKey>(set: WeakSet<T>): Members<T> | WeakSet<T> {
    return selfOf(set, WeakSet, EXAMPLE) === set ? set.#members : set;
  }

  static #from<T extends WeakKey>(values: Iterable<T>): WeakSet<T> {
    const set = new WeakSet<T>();
    for (const value of values) set.#members.add(value);
    return set;
  }

  static #contents(this: WeakSet): Set<WeakKey> {
    return new Set(WeakSet.#of(this).keys());
  }
}

WeakSet.prototype.keys = WeakSet.prototype.values;
WeakSet.prototype[Symbol.iterator] = WeakSet.prototype.values;
nameClass(WeakSet, "WeakSet", contentsOf);
