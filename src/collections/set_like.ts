import { show } from "../runtime/checks.ts";

/** What the set operations accept: a `Set`, a `Map`, a `WeakSet` or anything of this shape. */
export interface SetLike<T> {
  /** How many members there are. Only decides which side is iterated. */
  readonly size: number;
  /** Tells whether `value` is a member. */
  has(value: T): boolean;
  /** Iterates over the members. */
  keys(): Iterator<T>;
}

/** Refuses what `Set` would refuse as an operand, and returns its members as an iterable. */
export function membersOf<T>(other: SetLike<T>): Iterable<T> {
  const size = +other?.size;
  if (!(size > -1) || typeof other.has !== "function" || typeof other.keys !== "function") {
    throw new (size < 0 ? RangeError : TypeError)(
      `Cannot use ${show(other)} as a set: it needs has(), keys() and a size of 0 or more`,
    );
  }
  return { [Symbol.iterator]: () => other.keys() };
}
