// The entry that stores a memoized result, and the observer that invalidates it if that result is a
// promise which rejects.
import { Members } from "../../collections/members.ts";
import { forgetContext } from "../../runtime/async_context.ts";
import { observePromise } from "./promises.ts";

/** The box in which a memoized function stores a result, which may itself be `undefined`. */
export interface MemoEntry {
  /** An entry has no class, so the leak tests recognise it by the name of this field. */
  memoizedResult: unknown;
  /** Becomes false if the result is a promise and it rejects. */
  isValid: boolean;
}

/**
 * An entry is an object literal and not an instance of a class. V8 learns that the objects from one
 * literal live long, and then allocates them straight in its old generation, which halves the time
 * of a miss.
 */
export function createEntry(result: unknown): MemoEntry {
  return { memoizedResult: result, isValid: true };
}

export type PromiseListener = (isRejected: boolean) => void;

export interface Counter {
  value: number;
}

/**
 * The observer of each pending promise. A handler cannot be removed from a promise, so all calls of
 * all memoized functions that return the same promise share one handler.
 */
const observers = new WeakMap<WeakKey, PromiseObserver>();

/** Up to this many listeners go in an array. Further ones go in a weak set, which is slower. */
const FEW_LISTENERS = 8;

/**
 * Waits for a promise that a memoized function has returned. The promise keeps its observer alive
 * for as long as it is pending, so the observer holds no argument and no memoized function
 * strongly.
 */
export class PromiseObserver {
  /** An entry whose result is the promise that callers get. It is emptied if that rejects. */
  readonly entry: MemoEntry = createEntry(undefined);
  readonly #firstListeners: WeakRef<PromiseListener>[] = [];
  #moreListeners: Members<PromiseListener> | undefined;
  #countedIn: Counter | undefined;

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
  tryCountUntilFulfilled(count: Counter): boolean {
    if (this.#countedIn) return false;
    this.#countedIn = count;
    count.value++;
    return true;
  }

  settle(isRejected: boolean): void {
    // Up to Node 22, a promise holds the AsyncLocalStorage stores of the code that created it. Only
    // the callback that settles the promise needs them, and that callback is ending now.
    forgetContext(this.entry.memoizedResult as object);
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

/** Returns the observer of `result`, and starts one if need be. Only a promise can be observed. */
export function observerOf(result: unknown): PromiseObserver | undefined {
  if (typeof result !== "object" || result === null) return undefined;
  try {
    return "then" in result ? observers.get(result) ?? startObserving(result) : undefined;
  } catch {
    return undefined; // A proxy that throws when it is examined is not a promise.
  }
}

function startObserving(thenable: object): PromiseObserver | undefined {
  const observer = new PromiseObserver();
  observer.entry.memoizedResult = observePromise(thenable, (isRejected) => {
    observers.delete(thenable);
    observer.settle(isRejected);
  });
  if (!observer.entry.memoizedResult) return undefined;
  observers.set(thenable, observer);
  return observer;
}
