import { show } from "../internal/checks.ts";

/** What the set operations accept: a `Set`, a `Map`, a `WeakSet` or anything of this shape. */
export interface SetLike<T> {
  /** How many members there are. It may be too high only if there is a `prune` method too. */
  readonly size: number;
  /** Tells whether `value` is a member. */
  has(value: T): boolean;
  /** Iterates over the members. */
  keys(): Iterator<T>;
}

/** One side of a set operation. */
export interface Side<T> {
  size: number;
  has(value: unknown): boolean;
  keys(): Iterable<T>;
}

/** Reads each property of an operand once, and refuses what `Set` would refuse. */
export function sideOf<T>(other: SetLike<T>): Side<T> {
  const size = Math.trunc(other?.size);
  const has = other?.has;
  const keys = other?.keys;
  if (!(size >= 0) || typeof has !== "function" || typeof keys !== "function") {
    const message = `Cannot use ${
      show(other)
    } as a set: it needs has(), keys() and a size of 0 or more`;
    throw size < 0 ? new RangeError(message) : new TypeError(message);
  }
  return { size, has: has.bind(other), keys: () => opened(keys.call(other)) };
}

/** Reads `next` now, where `for…of` would read it only when the loop starts. */
function opened<T>(iterator: Iterator<T>): Iterable<T> {
  const bound = { next: iterator.next.bind(iterator), return: iterator.return?.bind(iterator) };
  return { [Symbol.iterator]: () => bound };
}

/** Walks the smaller side, and yields what the other side has too. */
export function* shared<T>(own: Side<T>, other: Side<unknown>): Iterable<T> {
  const [walked, asked] = own.size <= other.size ? [own, other] : [other, own];
  for (const value of walked.keys()) if (asked.has(value)) yield value as T;
}

export function isWithin(inner: Side<unknown>, outer: Side<unknown>): boolean {
  for (const value of inner.keys()) if (!outer.has(value)) return false;
  return true;
}
