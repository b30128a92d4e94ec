import { forgetContext } from "../../runtime/async_context.ts";
import { observePromise } from "../../internal/promises.ts";
import { createEntry, invalidate, type MemoEntry } from "./entry.ts";

/** An object that is told when a watched promise settles. */
export interface PromiseListener {
  onSettled(promise: WeakKey, isRejected: boolean): void;
}

/** A counter of the promises that are pending or have rejected. */
export interface UnfulfilledCount {
  value: number;
}

/**
 * The watch on each pending promise. A handler cannot be removed from a promise, so all calls of
 * all memoized functions that return the same promise share one handler.
 */
const watches = new WeakMap<WeakKey, PromiseWatch>();

/** A watch does not look for garbage collected listeners until it has this many listeners. */
const FEW_LISTENERS = 8;

/**
 * Waits for a promise that a memoized function has returned. The promise keeps its watch alive for
 * as long as it is pending, so the watch holds no argument and no memoized function strongly.
 */
export class PromiseWatch {
  /** An entry whose result is the promise. It is invalidated if the promise rejects. */
  readonly entry: MemoEntry;
  #listeners: WeakRef<PromiseListener>[] = [];
  #sweepAt = FEW_LISTENERS;
  #countedIn: UnfulfilledCount | undefined;

  constructor(promise: object) {
    this.entry = createEntry(promise);
  }

  addListener(listener: WeakRef<PromiseListener>): void {
    if (this.#listeners.length >= this.#sweepAt) {
      this.#listeners = this.#listeners.filter((other) => other.deref() !== undefined);
      this.#sweepAt = 2 * this.#listeners.length + FEW_LISTENERS;
    }
    this.#listeners.push(listener);
  }

  /**
   * Adds one to `count` until the promise is fulfilled. A promise can be in only one count, so this
   * returns false if it is in one already.
   */
  countIn(count: UnfulfilledCount): boolean {
    if (this.#countedIn) return false;
    this.#countedIn = count;
    count.value++;
    return true;
  }

  settle(isRejected: boolean): void {
    const promise = this.entry.memoizedResult as object;
    watches.delete(promise);
    // Up to Node 22, a promise holds the AsyncLocalStorage stores of the code that created it. Only
    // the callback that settles the promise needs them, and that callback has run by now.
    forgetContext(promise);
    if (isRejected) invalidate(this.entry);
    else if (this.#countedIn) this.#countedIn.value--;
    for (const listener of this.#listeners) listener.deref()?.onSettled(promise, isRejected);
  }
}

/** Returns the watch on `result`, and starts one if need be. Only a promise can be watched. */
export function watchPromise(result: unknown): PromiseWatch | undefined {
  if (typeof result !== "object" || result === null) return undefined;
  try {
    return "then" in result ? watches.get(result) ?? startWatch(result) : undefined;
  } catch {
    return undefined; // A proxy that throws when it is examined is not a promise.
  }
}

function startWatch(thenable: object): PromiseWatch | undefined {
  const watch = new PromiseWatch(thenable);
  if (!observePromise(thenable, (isRejected) => watch.settle(isRejected))) return undefined;
  watches.set(thenable, watch);
  return watch;
}
