import { checkFlag, checkFunction, checkKeep, checkOptions } from "../internal/checks.ts";
import { hasWeakRef, missingFeature } from "../runtime/features.ts";
import type { Table } from "./memo/object_calls.ts";
import type { MemoEntry } from "./memo/entry.ts";
import { MemoStore } from "./memo/store.ts";

/** The options of {@linkcode weakMemo}. */
export interface WeakMemoOptions {
  /**
   * How many calls with a primitive argument are remembered although nobody holds their result. The
   * most recently used ones stay. It may be 0.
   *
   * @default {1000}
   */
  keep?: number;
  /**
   * Whether a promise that has rejected is remembered like any other result. React's `use` needs
   * that. Call `delete` to try again.
   *
   * @default {false}
   */
  keepRejected?: boolean;
}

/**
 * What {@linkcode weakMemo} returns: a function with two methods that make it forget calls.
 *
 * @typeParam F The type of the function that was memoized.
 */
export type Memoized<F extends (...args: never) => unknown> = F & {
  /** Forgets every call. */
  clear(): void;
  /**
   * Forgets one call of a function that is overloaded or generic. This form accepts the arguments
   * of any of the last four overloads. It also accepts anything for a parameter such as `keyof T`,
   * whose type is `never` as long as `T` is not known.
   *
   * @param args The arguments of that call.
   * @returns Whether it was remembered.
   */
  delete(
    ...args: F extends {
      (...args: infer A): unknown;
      (...args: infer B): unknown;
      (...args: infer C): unknown;
      (...args: infer D): unknown;
    }
      ? (A | B | C | D) extends infer Args extends unknown[]
        ? { [I in keyof Args]: [Args[I]] extends [never] ? unknown : Args[I] }
      : never
      : never
  ): boolean;
  /**
   * Forgets one call.
   *
   * @param args The arguments of that call.
   * @returns Whether it was remembered.
   */
  delete(...args: Parameters<F>): boolean;
};

/**
 * Remembers the results of `compute`, and keeps none of its arguments alive, even if a result
 * refers to them. Two calls match if they have the same number of arguments, and each compares
 * equal as a key of a `Map` would. `this` is not passed on to `compute`.
 *
 * - A call whose arguments are all objects is remembered while they all live.
 * - A call with a primitive argument is remembered while its object arguments live, provided that
 *   it is among the `keep` most recently used such calls, or that your program still holds its
 *   result. A result that you hold keeps one such older call, and up to 999 more. At most 10,000
 *   of those further calls are kept in all.
 * - A call that throws is not remembered. Nor is a promise once it has rejected, unless
 *   `keepRejected` is set. Callers get a promise that follows the one that `compute` returned, so
 *   a rejection that none of them handles is reported as unhandled.
 *
 * @example
 * ```ts
 * import { weakMemo } from "@weak/ref";
 * import { assertStrictEquals } from "@std/assert";
 *
 * const above = weakMemo((prices: number[], least: number) => prices.filter((p) => p > least));
 * const prices = [5, 20, 45];
 * assertStrictEquals(above(prices, 10), above(prices, 10));
 * ```
 *
 * @typeParam F The type of `compute`, whose generics and overloads are kept.
 * @param compute The function to memoize. It must not use `this`.
 * @param options How many calls to keep, and whether to keep rejections.
 * @returns A function with the type, `name`, `length` and enumerable properties of `compute`. It
 * also has the methods `clear` and `delete`.
 * @throws {TypeError} If `compute` is not a function, or an option has the wrong type.
 * @throws {RangeError} If `keep` is not a whole number of 0 or more.
 * @throws {Error} If the runtime has no `WeakRef`.
 */
export function weakMemo<
  // The default gives a parameter without an annotation the type `unknown` rather than `never`.
  F extends (this: undefined, ...args: never) => unknown = (...args: unknown[]) => unknown,
>(compute: F, options?: WeakMemoOptions): Memoized<F>;
export function weakMemo(
  compute: (...args: unknown[]) => unknown,
  options?: WeakMemoOptions,
): Memoized<(...args: unknown[]) => unknown> {
  checkFunction(compute, "memoize");
  checkOptions(options, "memoize", ["keep", "keepRejected"]);
  const { keep = 1000, keepRejected = false } = options ?? {};
  checkKeep(keep, "memoize", "weakMemo(compute, { keep: 100 })");
  checkFlag(keepRejected, "keepRejected", "memoize");
  if (!hasWeakRef) throw missingFeature("memoize", "WeakRef");
  let store = new MemoStore(keep, keepRejected);

  function recallOrCompute(...args: unknown[]): unknown {
    // If `compute` calls `clear`, its result goes into the store that was dropped.
    const current = store;
    const entry = current.primitiveCalls?.get(args);
    if (entry !== undefined) return entry.memoizedResult;
    return current.set(compute(...args), ...args);
  }

  // This is the fast path, for a hit whose arguments are all objects. It reads the tables itself,
  // because V8 does not allocate the array `args` as long as it is not passed to another function.
  // A primitive argument simply misses, since `WeakMap.get` accepts any value.
  function memoized(...args: unknown[]): unknown {
    let found = store.objectCalls.roots[args.length];
    for (let i = 0; found !== undefined && i < args.length; i++) {
      found = (found as Table).get(args[i] as WeakKey);
    }
    const entry = found as MemoEntry | undefined;
    return entry !== undefined && entry.isValid ? entry.memoizedResult : recallOrCompute(...args);
  }
  Object.defineProperties(memoized, {
    name: { value: compute.name },
    length: { value: compute.length },
  });
  // The properties of `compute` are copied, because the type of the result says that it has them.
  const { name: _name, length: _length, ...properties } = compute;
  return Object.assign(memoized, properties, {
    clear(): void {
      store = new MemoStore(keep, keepRejected);
    },
    delete: (...args: unknown[]): boolean => store.delete(args),
  });
}
