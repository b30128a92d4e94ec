import { forgetContext } from "../../runtime/async_context.ts";
import { observePromise } from "../../internal/promises.ts";
import { MemoEntry } from "./entry.ts";

export interface PromiseListener {
  onSettled(promise: WeakKey, isRejected: boolean): void;
}

/** A handler cannot be taken off a promise, so all calls and all functions share one for each. */
const watches = new WeakMap<WeakKey, PromiseWatch>();

/** The fewest listeners among which it is worth looking for collected ones. */
const FEW_LISTENERS = 8;

/** Waits for a promise that a memoized function has returned. It holds nothing else strongly. */
export class PromiseWatch {
  /** Has the promise as its result, until that rejects. */
  readonly entry: MemoEntry;
  #listeners: WeakRef<PromiseListener>[] = [];
  #sweepAt = FEW_LISTENERS;

  constructor(promise: object) {
    this.entry = new MemoEntry(promise);
  }

  addListener(listener: WeakRef<PromiseListener>): void {
    if (this.#listeners.length >= this.#sweepAt) {
      this.#listeners = this.#listeners.filter((other) => other.deref() !== undefined);
      this.#sweepAt = 2 * this.#listeners.length + FEW_LISTENERS;
    }
    this.#listeners.push(listener);
  }

  settle(isRejected: boolean): void {
    const promise = this.entry.result as object;
    watches.delete(promise);
    // Up to Node 22 a promise holds the AsyncLocalStorage stores of the code that made it. Only its
    // own callback needs them, and that has run by now.
    forgetContext(promise);
    if (isRejected) this.entry.invalidate();
    for (const listener of this.#listeners) listener.deref()?.onSettled(promise, isRejected);
  }
}

/** Returns the watch on `result`, which starts now if need be, or nothing if it is no promise. */
export function watchPromise(result: unknown): PromiseWatch | undefined {
  if (typeof result !== "object" || result === null) return undefined;
  try {
    return "then" in result ? watches.get(result) ?? startWatch(result) : undefined;
  } catch {
    return undefined; // A proxy that refuses to be examined is no promise.
  }
}

function startWatch(thenable: object): PromiseWatch | undefined {
  const watch = new PromiseWatch(thenable);
  if (!observePromise(thenable, (isRejected) => watch.settle(isRejected))) return undefined;
  watches.set(thenable, watch);
  return watch;
}
