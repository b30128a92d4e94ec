import { checkFunction, checkOptions, isWeakKey } from "../runtime/checks.ts";
import {
  type Branch,
  MISSING,
  type Objects,
  PrimitiveCalls,
  type Results,
} from "./primitive_calls.ts";
import { checkKeep } from "./recent.ts";

/**
 * Stands for a sequence of object arguments, and lives while they all do. It is itself the map from
 * one more argument to the next node, which spares a hit one read for each argument.
 */
class MemoNode extends WeakMap<WeakKey, MemoNode> implements Objects {
  /** Of the call that has these arguments and no others. */
  result: unknown = MISSING;
  /** Whether that is not `MISSING`, which takes longer to ask. */
  hasResult = false;
  branches: Branch | undefined;
  results: Results | undefined;
}

/** Goes by the built-in's own `then`: that of a query builder, say, would start its work. */
function whenRejected(result: unknown, forget: () => void): void {
  try {
    if (typeof result !== "object" || result === null || !("then" in result)) return;
    void Promise.prototype.then.call(result, undefined, forget);
  } catch {
    // It is no promise.
  }
}

function forgetResult(node: MemoNode, result: unknown): void {
  if (node.result !== result) return;
  node.result = MISSING;
  node.hasResult = false;
}

class MemoStore {
  readonly root = new MemoNode();
  readonly #primitiveCalls: PrimitiveCalls;

  constructor(keep: number) {
    this.#primitiveCalls = new PrimitiveCalls(keep);
  }

  /** Returns the remembered result, or `MISSING`. */
  recall(args: unknown[]): unknown {
    let node: MemoNode | undefined = this.root;
    let hasPrimitive = false;
    for (let i = 0; i < args.length; i++) {
      const argument = args[i];
      if (isWeakKey(argument)) node = node.get(argument);
      else hasPrimitive = true;
      if (node === undefined) return MISSING;
    }
    return hasPrimitive ? this.#primitiveCalls.recall(node, args) : node.result;
  }

  remember(args: unknown[], result: unknown): void {
    const node = this.#nodeFor(args);
    // Bound functions, so that a pending promise holds just what they are given.
    if (args.every(isWeakKey)) {
      node.result = result;
      node.hasResult = true;
      whenRejected(result, forgetResult.bind(undefined, node, result));
    } else {
      const call = this.#primitiveCalls.remember(node, args, result);
      whenRejected(result, this.#primitiveCalls.forget.bind(this.#primitiveCalls, call));
    }
  }

  #nodeFor(args: unknown[]): MemoNode {
    let node = this.root;
    for (const argument of args) {
      if (!isWeakKey(argument)) continue;
      const next = node.get(argument) ?? new MemoNode();
      node.set(argument, next);
      node = next;
    }
    return node;
  }
}

/**
 * Remembers the results of `compute`, and keeps none of its arguments alive, even if a result refers
 * to them. Arguments compare as in `Map`, their number included. `this` is not passed on.
 *
 * - A call whose arguments are all objects is remembered while they all live.
 * - A call with a primitive argument is remembered while its object arguments live, and also either
 *   it is among the `keep` most recently used such calls (default 1,000) or its result is in use.
 * - A call that throws is not remembered, nor is a promise once it has rejected.
 *
 * `clear()` forgets every call.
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
 */
export function weakMemo<A extends unknown[], R>(
  compute: (...args: A) => R,
  options?: { keep?: number },
): ((...args: A) => R) & { clear(): void } {
  checkFunction(compute, "memoize");
  checkOptions(options, "memoize");
  const { keep = 1000 } = options ?? {};
  checkKeep(keep, "memoize", "weakMemo(compute, { keep: 100 })");
  let store = new MemoStore(keep);

  function recallOrCompute(...args: A): R {
    // If `compute` calls `clear`, its result goes into the store that was dropped.
    const current = store;
    const known = current.recall(args);
    if (known !== MISSING) return known as R;
    const result = compute(...args);
    current.remember(args, result);
    return result;
  }

  // A hit on objects alone is found here, where `args` is only read and so is never allocated.
  function memoized(...args: A): R {
    let node: MemoNode | undefined = store.root;
    for (let i = 0; node !== undefined && i < args.length; i++) node = node.get(args[i] as WeakKey);
    return node !== undefined && node.hasResult ? node.result as R : recallOrCompute(...args);
  }
  memoized.clear = (): void => {
    store = new MemoStore(keep);
  };
  return memoized;
}
