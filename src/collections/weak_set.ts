// This class must have no private instance methods. Babel compiles those to code that calls
// `new WeakSet()`, which in this file would mean our class and not the built-in.
import { checkFunction, checkIterable, checkNoOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../internal/receiver.ts";
import { addOwnProperties, contentsOf } from "./facade.ts";
import { liveIterator } from "./live_iterator.ts";
import { checkMember, Members } from "./members.ts";
import { commonMembers, isWithin, operandOf, type SetLike } from "./set_like.ts";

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
 * It differs from `Set` in that members must be objects or unregistered symbols (those not made by
 * `Symbol.for`), and in that {@linkcode WeakSet.prototype.size | size} may still count members that
 * were garbage collected a moment ago.
 *
 * @typeParam T The type of the members.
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

  /**
   * Creates a set.
   *
   * @param values The members to start with. Without them the set is empty.
   * @throws {TypeError} If `values` is not iterable, or one of them cannot be held weakly.
   * @throws {Error} If the runtime has no `WeakRef`.
   */
  constructor(values?: Iterable<T> | null) {
    checkNoOptions(arguments[1], "create WeakSet");
    addOwnProperties(this, WeakSet.#contents);
    if (values === undefined || values === null) return;
    const { add } = this; // As in `Set`, a subclass's `add` gets the first members too.
    checkFunction(add, "create WeakSet");
    checkIterable(values, "create WeakSet", "new WeakSet([a, b])");
    for (const value of values) add.call(this, value);
  }

  /**
   * How many members there are. Reading it takes constant time and keeps nothing alive.
   *
   * It counts garbage until the engine collects that, and a moment longer. `prune().size` leaves
   * out all that has been collected.
   */
  get size(): number {
    return WeakSet.#of(this).size;
  }

  /** `"WeakSet"`. */
  declare readonly [Symbol.toStringTag]: string;

  /**
   * Adds a value at the end, unless it is a member already.
   *
   * @param value An object or an unregistered symbol.
   * @returns This set.
   * @throws {TypeError} If `value` cannot be held weakly.
   */
  add(value: T): this {
    WeakSet.#of(this).add(value);
    return this;
  }

  /**
   * Tells whether a value is a member.
   *
   * @param value The value to look for.
   * @returns `true` if it is a member.
   */
  has(value: T): boolean {
    return WeakSet.#of(this).has(value);
  }

  /**
   * Removes a member.
   *
   * @param value The value to remove.
   * @returns `true` if it was a member.
   */
  delete(value: T): boolean {
    return WeakSet.#of(this).delete(value);
  }

  /** Removes every member. */
  clear(): void {
    WeakSet.#of(this).clear();
  }

  /**
   * Adds several values. If it throws, it adds none of them.
   *
   * @param values The values to add.
   * @returns This set.
   * @throws {TypeError} If `values` is not iterable, or one of them cannot be held weakly.
   */
  merge(values: Iterable<T>): this {
    const set = WeakSet.#storeOrProxy(this);
    for (const value of checkMembers(values, "merge")) set.add(value);
    return this;
  }

  /**
   * Replaces all members. If it throws, the set is unchanged.
   *
   * @param values The new members.
   * @returns This set.
   * @throws {TypeError} If `values` is not iterable, or one of them cannot be held weakly.
   */
  replace(values: Iterable<T>): this {
    const set = WeakSet.#storeOrProxy(this);
    const members = checkMembers(values, "replace");
    set.clear();
    for (const value of members) set.add(value);
    return this;
  }

  /**
   * Makes `size` exact, by dropping the members that were garbage collected and are still counted.
   * It visits all members, which keeps the live ones alive for the rest of the current event loop
   * turn.
   *
   * @returns This set.
   */
  prune(): this {
    WeakSet.#of(this).prune();
    return this;
  }

  /**
   * Copies the live members into an array, which holds them strongly.
   *
   * @returns The members, in insertion order.
   */
  toArray(): T[] {
    return [...WeakSet.#storeOrProxy(this).keys()];
  }

  /**
   * Calls a function for each live member, in insertion order.
   *
   * @param callback Gets the member twice and then this set, as with `Set`.
   * @param thisArg The `this` of each call.
   * @throws {TypeError} If `callback` is not a function.
   */
  forEach(callback: (value: T, key: T, set: this) => void, thisArg?: unknown): void {
    const members = WeakSet.#of(this);
    checkFunction(callback, "iterate over WeakSet");
    for (const value of members.keys()) callback.call(thisArg, value, value, this);
  }

  /**
   * Iterates over the live members, in insertion order.
   *
   * @returns An iterator, which keeps no member alive.
   */
  values(): SetIterator<T> {
    return WeakSet.#of(this).keys();
  }

  /**
   * The same as `values()`.
   *
   * @returns An iterator over the live members.
   */
  keys(): SetIterator<T> {
    return this.values();
  }

  /**
   * Iterates over the live members as pairs, as `Set` does.
   *
   * @returns An iterator of `[member, member]` pairs, in insertion order.
   */
  entries(): SetIterator<[T, T]> {
    return liveIterator("WeakSet", WeakSet.#of(this), readPair<T>);
  }

  /**
   * The same as `values()`.
   *
   * @returns An iterator over the live members.
   */
  [Symbol.iterator](): SetIterator<T> {
    return this.values();
  }

  // The set operations follow the steps of the ECMAScript specification in order, because the
  // methods of `other` may change either set. The `size` of a weak collection may count dead
  // members, so an operation answers from the sizes alone only where that cannot make it wrong.
  //
  // `union` and `symmetricDifference` accept only members that can be held weakly, while those of
  // `ReadonlySet` accept any. TypeScript overlooks that difference for a method with overloads, so
  // each of the two declares its signature twice.

  /**
   * Combines this set with another.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set of the members that are in either set.
   * @throws {TypeError} If `other` is not set-like, or has a member that cannot be held weakly.
   * @throws {RangeError} If `other.size` is negative.
   */
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  /**
   * The same signature again, which lets TypeScript accept a `WeakSet` as a `ReadonlySet`.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set, as above.
   * @throws {TypeError} If `other` is not set-like, or has a member that cannot be held weakly.
   * @throws {RangeError} If `other.size` is negative.
   */
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  union<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    const own = WeakSet.#of<T | U>(this);
    const keys = operandOf(other).keys();
    const result = WeakSet.#from(own.keys());
    for (const value of keys) result.#members.add(value);
    return result;
  }

  /**
   * Finds the members that this set shares with another.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set of the members that are in both sets, in the order of the set with the
   * smaller `size`.
   * @throws {TypeError} If `other` is not set-like.
   * @throws {RangeError} If `other.size` is negative.
   */
  intersection<U>(other: SetLike<U>): WeakSet<T & U> {
    return WeakSet.#from(commonMembers(WeakSet.#of(this), operandOf(other)) as Iterable<T & U>);
  }

  /**
   * Finds the members of this set that another lacks.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set of those members.
   * @throws {TypeError} If `other` is not set-like.
   * @throws {RangeError} If `other.size` is negative.
   */
  difference(other: SetLike<unknown>): WeakSet<T> {
    const own = WeakSet.#of(this);
    const operand = operandOf(other);
    const result = WeakSet.#from(own.keys());
    for (const value of commonMembers(result.#members, operand)) result.#members.delete(value);
    return result;
  }

  /**
   * Finds the members that are in this set or in another, but not in both.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set of those members.
   * @throws {TypeError} If `other` is not set-like, or has a member that cannot be held weakly.
   * @throws {RangeError} If `other.size` is negative.
   */
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  /**
   * The same signature again, which lets TypeScript accept a `WeakSet` as a `ReadonlySet`.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns A new set, as above.
   * @throws {TypeError} If `other` is not set-like, or has a member that cannot be held weakly.
   * @throws {RangeError} If `other.size` is negative.
   */
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U>;
  symmetricDifference<U extends WeakKey>(other: SetLike<U>): WeakSet<T | U> {
    const own = WeakSet.#of<T | U>(this);
    const keys = operandOf(other).keys();
    const result = WeakSet.#from(own.keys());
    for (const value of keys) {
      if (own.has(value)) result.#members.delete(value);
      else result.#members.add(value);
    }
    return result;
  }

  /**
   * Tells whether this set is contained in another.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns `true` if `other` has every live member of this set.
   * @throws {TypeError} If `other` is not set-like.
   * @throws {RangeError} If `other.size` is negative.
   */
  isSubsetOf(other: SetLike<unknown>): boolean {
    const own = WeakSet.#of(this);
    const operand = operandOf(other);
    // Our `size` may be too high, so the live members are counted instead.
    let live = 0;
    for (const _ of own.keys()) {
      live++;
      if (live > operand.size) return false;
    }
    return isWithin(own, operand);
  }

  /**
   * Tells whether this set contains another.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns `true` if this set has every member of `other`.
   * @throws {TypeError} If `other` is not set-like.
   * @throws {RangeError} If `other.size` is negative.
   */
  isSupersetOf(other: SetLike<unknown>): boolean {
    const own = WeakSet.#of(this);
    const operand = operandOf(other);
    const sizeLags = "prune" in other;
    return (sizeLags || operand.size <= own.size) && isWithin(operand, own);
  }

  /**
   * Tells whether this set and another have no member in common.
   *
   * @param other A `Set`, a `Map`, a `WeakSet` or any other {@linkcode SetLike}.
   * @returns `true` if no value is in both sets.
   * @throws {TypeError} If `other` is not set-like.
   * @throws {RangeError} If `other.size` is negative.
   */
  isDisjointFrom(other: SetLike<unknown>): boolean {
    for (const _ of commonMembers(WeakSet.#of(this), operandOf(other))) return false;
    return true;
  }

  /**
   * Returns the store of a method's `this`. Reading the private field throws if that is a proxy or
   * a wrong receiver, and catching the error keeps the usual case as fast as a plain field access.
   * See internal/receiver.ts.
   */
  static #of<T extends WeakKey>(set: WeakSet<T>): Members<T> {
    try {
      return set.#members;
    } catch {
      return selfOf(set, WeakSet, EXAMPLE).#members;
    }
  }

  /**
   * Returns the store, or `set` itself if that is a proxy. Vue tracks only the methods that `Set`
   * has, so `merge`, `replace` and `toArray` must call those methods on Vue's proxy, or Vue would
   * not notice what they do.
   */
  static #storeOrProxy<T extends WeakKey>(set: WeakSet<T>): Members<T> | WeakSet<T> {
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
