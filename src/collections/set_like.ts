import { isObject, show } from "../runtime/checks.ts";

/** What the set operations accept: a `Set`, a `Map`, a `WeakSet` or anything of this shape. */
export interface SetLike<T> {
  /** How many members there are. It may be too high only if there is a `prune` method too. */
  readonly size: number;
  /** Tells whether `value` is a member. */
  has(value: T): boolean;
  /** Iterates over the members. */
  keys(): Iterator<T>;
}

/** The other side of a set operation, with each of its properties read once. */
export interface Operand<T> {
  size: number;
  /** Whether `size` may count the dead, as that of our collections does. */
  lags: boolean;
  has(value: unknown): boolean;
  keys(): Iterable<T>;
}

/** Reads, and refuses, in the order of the specification's GetSetRecord. */
export function operandOf<T>(other: SetLike<T>): Operand<T> {
  const refusal = (need: string) => `Cannot use ${show(other)} as a set: it needs ${need}`;
  const size = isObject(other) ? Math.trunc(other.size) : NaN;
  if (Number.isNaN(size)) throw new TypeError(refusal("a size"));
  if (size < 0) throw new RangeError(refusal("a size of 0 or more"));
  const { has } = other;
  if (typeof has !== "function") throw new TypeError(refusal("has()"));
  const { keys } = other;
  if (typeof keys !== "function") throw new TypeError(refusal("keys()"));
  return {
    size,
    lags: "prune" in other,
    has: (value) => has.call(other, value as T),
    keys: () => opened(keys.call(other)),
  };
}

/** Reads `next` now, where `for…of` would read it only when the loop starts. */
function opened<T>(iterator: Iterator<T>): Iterable<T> {
  const { next } = iterator;
  return {
    [Symbol.iterator]: () => ({
      next: () => next.call(iterator),
      return: () => iterator.return?.() ?? { value: undefined, done: true },
    }),
  };
}
