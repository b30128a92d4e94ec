import { show } from "../internal/checks.ts";

/** What the set operations accept: a `Set`, a `Map`, a `WeakSet` or anything of this shape. */
export interface SetLike<T> {
  /**
   * How many members there are. It must be exact, unless the object also has a `prune` method, as
   * the weak collections do. In that case it may be too high.
   */
  readonly size: number;
  /**
   * Tells whether a value is a member.
   *
   * @param value The value to look for.
   * @returns `true` if it is a member.
   */
  has(value: T): boolean;
  /**
   * Iterates over the members.
   *
   * @returns An iterator that gives each member once.
   */
  keys(): Iterator<T>;
}

/** One of the two sets in a set operation: our own store, or an argument that was checked. */
export interface Operand<T> {
  size: number;
  has(value: unknown): boolean;
  keys(): Iterable<T>;
}

/** Checks the argument of a set operation as `Set` does, and reads each of its properties once. */
export function operandOf<T>(other: SetLike<T>): Operand<T> {
  const size = Math.trunc(other?.size);
  const has = other?.has;
  const keys = other?.keys;
  if (!(size >= 0) || typeof has !== "function" || typeof keys !== "function") {
    const message = `Cannot use ${
      show(other)
    } as a set: it needs has(), keys() and a size of 0 or more`;
    throw size < 0 ? new RangeError(message) : new TypeError(message);
  }
  return { size, has: has.bind(other), keys: () => asIterable(keys.call(other)) };
}

/**
 * Wraps an iterator for `for...of`. It reads `next` at once, because `Set` does so at this step.
 */
function asIterable<T>(iterator: Iterator<T>): Iterable<T> {
  const bound = { next: iterator.next.bind(iterator), return: iterator.return?.bind(iterator) };
  return { [Symbol.iterator]: () => bound };
}

/** Yields the members of both sets, by iterating over the smaller and asking the larger. */
export function* commonMembers<T>(own: Operand<T>, other: Operand<unknown>): Iterable<T> {
  const [walked, asked] = own.size <= other.size ? [own, other] : [other, own];
  for (const value of walked.keys()) if (asked.has(value)) yield value as T;
}

/** Tells whether `outer` has every member of `inner`. */
export function isWithin(inner: Operand<unknown>, outer: Operand<unknown>): boolean {
  for (const value of inner.keys()) if (!outer.has(value)) return false;
  return true;
}
