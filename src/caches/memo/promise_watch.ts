import { Members } from "../../collections/members.ts";
import { observePromise } from "../../internal/promises.ts";
import { forgetContext } from "../../runtime/async_context.ts";
import { createEntry, type MemoEntry } from "./entry.ts";

export type PromiseListener = (isRejected: boolean) => void;

export interface Counter {
  value: number;
}

/**
 * The watch on each pending promise. A handler cannot be removed from a promise, so all calls of
 * all memoized functions that return the same promise share one handler.
 */
const watches = new WeakMap<WeakKey, PromiseWatch>();

/** A set that cleans up after dead listeners pays only for a promise with more than this many. */
const FEW_LISTENERS = 8;

/**
 * Waits for a promise that a memoized function has returned. The promise keeps its watch alive for
 * as long as it is pending, so the watch holds no argument and no memoized function strongly.
 */
export class PromiseWatch {
  /** An entry whose result is the promise. It is emptied if the promise rejects. */
  readonly entry: MemoEntry;
  readonly #firstListeners: WeakRef<PromiseListener>[] = [];
  #moreListeners: Members<PromiseListener> | undefined;
  #countedIn: Counter | undefined;

  constructor(promise: object) {
    this.entry = createEntry(promise);
  }

  /** Calls `listener` when the promise settles, unless it has been garbage collected by then. */
  addListener(listener: PromiseListener): void {
    if (this.#firstListeners.length < FEW_LISTENERS) {
      this.#firstListeners.push(new WeakRef(listener));
    } else (this.#moreListeners ??= new Members()).add(listener);
  }

  /**
   * Adds one to `count` until the promise is fulfilled. A promise can be in only one count, so this
   * returns false if it is in one already.
   */
  countIn(count: Counter): boolean {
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
    if (isRejected) {
      this.entry.memoizedResult = undefined;
      this.entry.isValid = false;
    } else if (this.#countedIn) {
      this.#countedIn.value--;
    }
    for (const listener of this.#firstListeners) listener.deref()?.(isRejected);
    for (const listener of this.#moreListeners?.keys() ?? []) listener(isRejected);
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
