import { checkFunction, checkWeakKey } from "../runtime/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { Roster } from "./roster.ts";
import { membersOf, type SetLike } from "./set_like.ts";

function checkMember(value: unknown): void {
  checkWeakKey(value, "add", " to WeakSet");
}

/** Reads and checks all of `values`, so that a failure comes before the first change. */
function checkMembers<T>(values: Iterable<T>): T[] {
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
  readonly #roster = new Roster<T, number>();

  /** Makes a set of `values`. */
  constructor(values?: Iterable<T> | null) {
    for (const value of values ?? []) this.add(value);
  }

  /**
   * How many members there are, in O(1). It may count collected members whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return this.#roster.size;
  }

  /** `"WeakSet"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Adds `value`, unless it is a member. Throws a `TypeError` if it cannot be held weakly. */
  add(value: T): this {
    if (!this.#roster.index.has(value)) {
      checkMember(value);
      this.#roster.index.set(value, this.#roster.add(value));
    }
    return this;
  }

  /** Tells whether `value` is a member. */
  has(value: T): boolean {
    return this.#roster.index.has(value);
  }

  /** Removes `value`, and tells whether it was a member. */
  delete(value: T): boolean {
    const serial = this.#roster.index.get(value);
    if (serial !== undefined) this.#roster.remove(serial);
    return this.#roster.index.delete(value);
  }

  /** Removes every member. */
  clear(): void {
    this.#roster.clear();
  }

  /** Adds all of `values`, or none if it throws. */
  merge(values: Iterable<T>): this {
    for (const value of checkMembers(values)) this.add(value);
    return this;
  }

  /** Makes `values` the only members, or changes nothing if it throws. */
  replace(values: Iterable<T>): this {
    const members = checkMembers(values);
    this.clear();
    return this.merge(members);
  }

  /** Drops the records of collected members now. O(n), and pins the others for this job. */
  prune(): this {
    this.#roster.prune();
    return this;
  }

  /** Returns the live members, in insertion order. */
  toArray(): T[] {
    return [...this];
  }

  /** Calls `callback` for each live member, in insertion order. */
  forEach(callback: (value: T, key: T, set: this) => void, thisArg?: unknown): void {
    checkFunction(callback, "iterate over WeakSet");
    for (const value of this) callback.call(thisArg, value, value, this);
  }

  /** Iterates over the live members, in insertion order. */
  values(): SetIterator<T> {
    return liveIterator(this.#roster, readTarget<T>);
  }

  /** The same as `values()`. */
  keys(): SetIterator<T> {
    return this.values();
  }

  /** Iterates over `[member, member]` pairs, as `Set` does. */
  entries(): SetIterator<[T, T]> {
    return liveIterator(this.#roster, readPair<T>);
  }

  /** The same as `values()`. */
  [Symbol.iterator](): SetIterator<T> {
    return this.values();
  }

  // Either size may count the dead, so below a size picks the side to walk and never the answer.

  /** Returns the members of either set. Throws if one of them cannot be held weakly. */
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    return new WeakSet<T | U>(this).merge(membersOf(other));
  }

  /** Returns the members of both sets, in the order of the one with the smaller `size`. */
  intersection<U>(other: SetLike<U>): WeakSet<T & U> {
    return new WeakSet(this.#shared(other) as Iterable<T & U>);
  }

  /** Returns the members that `other` lacks. */
  difference(other: SetLike<unknown>): WeakSet<T> {
    const result = new WeakSet(this);
    for (const value of this.#shared(other)) result.delete(value);
    return result;
  }

  /** Returns the members of exactly one set. Throws if one of them cannot be held weakly. */
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    const result = new WeakSet<T | U>(this);
    for (const value of membersOf(other)) {
      if (this.has(value as WeakKey as T)) result.delete(value);
      else result.add(value);
    }
    return result;
  }

  /** Tells whether `other` has every member of this set. */
  isSubsetOf(other: SetLike<unknown>): boolean {
    membersOf(other);
    for (const value of this) if (!other.has(value)) return false;
    return true;
  }

  /** Tells whether this set has every member of `other`. */
  isSupersetOf(other: SetLike<unknown>): boolean {
    for (const value of membersOf(other)) if (!this.has(value as T)) return false;
    return true;
  }

  /** Tells whether the sets have no member in common. */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    for (const _ of this.#shared(other)) return false;
    return true;
  }

  *#shared(other: SetLike<unknown>): Iterable<T> {
    const members = membersOf(other) as Iterable<T>;
    const [walked, asked] = this.size <= other.size ? [this, other] : [members, this];
    for (const value of walked) if (asked.has(value)) yield value;
  }
}

nameClass(WeakSet, "WeakSet", (set) => new Set(set));
