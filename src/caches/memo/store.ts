// What one memoized function remembers. A call is in one of two places:
//
// - `ObjectCalls` has the calls whose arguments are all objects. It is a tree of `WeakMap`s, so the
//   garbage collector forgets those calls for us.
// - `TrackedCalls` has the calls that we may have to forget ourselves while their arguments live:
//   those with a primitive argument, and some of those whose promise may yet reject.
//
// In both, the only strong path to a result leads through one `WeakMap` for each object argument.
// So a result that refers to its arguments cannot keep them alive.
import { isWeakKey } from "../../internal/checks.ts";
import { createEntry } from "./entry.ts";
import { ObjectCalls } from "./object_calls.ts";
import { type PromiseWatch, type UnfulfilledCount, watchPromise } from "./promise_watch.ts";
import { TrackedCalls } from "./tracked_calls.ts";

/** How many extra empty entries rejected promises may leave. See `#mayLeaveEmptyEntry`. */
const MAX_EMPTY_ENTRIES = 1000;

function areObjects(args: unknown[]): args is WeakKey[] {
  for (let i = 0; i < args.length; i++) if (!isWeakKey(args[i])) return false;
  return true;
}

export class MemoStore {
  readonly objectCalls = new ObjectCalls();
  /** Created on first use, because many functions are only ever called with objects. */
  trackedCalls: TrackedCalls | undefined;
  readonly #keep: number;
  readonly #keepRejected: boolean;
  readonly #unfulfilled: UnfulfilledCount = { value: 0 };

  constructor(keep: number, keepRejected: boolean) {
    this.#keep = keep;
    this.#keepRejected = keepRejected;
  }

  /** Stores the result of a call that was a miss. */
  remember(args: unknown[], result: unknown): void {
    // A promise is watched even with `keepRejected`, because that also frees its async context.
    const anyWatch = watchPromise(result);
    const watch = this.#keepRejected ? undefined : anyWatch;
    if (!areObjects(args)) return this.#tracked().addRecent(args, result, watch);

    // A recursive call with the same arguments may have been stored in either place meanwhile.
    this.trackedCalls?.delete(args);
    if (watch === undefined) {
      this.objectCalls.set(args, createEntry(result));
    } else if (this.#mayLeaveEmptyEntry(args, watch)) {
      this.objectCalls.set(args, watch.entry);
    } else {
      this.objectCalls.delete(args);
      this.#tracked().addPending(args, result, watch);
    }
  }

  /** Forgets one call, and tells whether it was remembered. */
  delete(args: unknown[]): boolean {
    const wasTracked = this.trackedCalls?.delete(args) ?? false;
    return (areObjects(args) && this.objectCalls.delete(args)) || wasTracked;
  }

  /**
   * Decides whether a call whose promise is pending can go straight into `objectCalls`. If the
   * promise rejects, an empty entry then stays there for as long as the arguments live. Putting the
   * call in `trackedCalls` avoids that, but takes a `WeakRef` to each argument, so a loop that
   * awaits such calls and does no I/O would hold all of its arguments.
   *
   * So we accept one empty entry for each first argument, and `MAX_EMPTY_ENTRIES` more in all.
   */
  #mayLeaveEmptyEntry(args: WeakKey[], watch: PromiseWatch): boolean {
    if (!this.objectCalls.knowsFirstArgument(args)) return true;
    return this.#unfulfilled.value < MAX_EMPTY_ENTRIES &&
      this.objectCalls.hasTableWithoutLease(args) && watch.countIn(this.#unfulfilled);
  }

  #tracked(): TrackedCalls {
    return this.trackedCalls ??= new TrackedCalls(this.#keep, this.objectCalls);
  }
}
