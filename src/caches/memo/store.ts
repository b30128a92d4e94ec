// What one memoized function remembers. Its arguments alone decide where a call is stored:
//
//   only objects    object_calls.ts     The garbage collector forgets these calls for us.
//   any primitive   primitive_calls.ts  A primitive never dies, so these are in an LRU cache.
//
// In both, the only strong path to a result leads through one `WeakMap` for each object argument.
// So a result that refers to its arguments cannot keep them alive. Both learn from
// entry.ts when a result is a promise and it rejects.
import { isWeakKey } from "../../internal/checks.ts";
import { ObjectCalls } from "./object_calls.ts";
import { PrimitiveCalls } from "./primitive_calls.ts";
import { observerOf } from "./entry.ts";

function areObjects(...args: unknown[]): boolean {
  for (let i = 0; i < args.length; i++) if (!isWeakKey(args[i])) return false;
  return true;
}

export class MemoStore {
  readonly objectCalls = new ObjectCalls();
  /** Created on first use, because many functions are only ever called with objects. */
  primitiveCalls: PrimitiveCalls | undefined;
  readonly #keep: number;
  readonly #keepRejected: boolean;

  constructor(keep: number, keepRejected: boolean) {
    this.#keep = keep;
    this.#keepRejected = keepRejected;
  }

  /**
   * Stores the result of a call that was a miss, and returns what its callers get. The arguments
   * are spread from one function to the next, because an engine then need not allocate an array.
   */
  set(computed: unknown, ...args: unknown[]): unknown {
    // A promise is observed even with `keepRejected`, because that also frees its async context.
    const anyObserver = observerOf(computed);
    const result = anyObserver ? anyObserver.entry.memoizedResult : computed;
    const observer = this.#keepRejected ? undefined : anyObserver;
    if (areObjects(...args)) this.objectCalls.set(result, observer, ...args as WeakKey[]);
    else (this.primitiveCalls ??= new PrimitiveCalls(this.#keep)).set(args, result, observer);
    return result;
  }

  /** Forgets one call, and tells whether it was remembered. */
  delete(args: unknown[]): boolean {
    if (areObjects(...args)) return this.objectCalls.delete(args as WeakKey[]);
    return this.primitiveCalls?.delete(args) ?? false;
  }
}
