// What one memoized function remembers. A call is in one of two places:
//
// - `ObjectCalls` has the calls whose arguments are all objects. It is a tree of `WeakMap`s, so the
//   garbage collector forgets those calls for us.
// - `TrackedCalls` has the calls that we may have to forget ourselves while their arguments live:
//   those with a primitive argument, and those whose promise may yet reject.
//
// In both, the only strong path to a result leads through one `WeakMap` for each object argument.
// So a result that refers to its arguments cannot keep them alive.
import { isWeakKey } from "../../internal/checks.ts";
import { MemoEntry } from "./entry.ts";
import { ObjectCalls } from "./object_calls.ts";
import { watchPromise } from "./promise_watch.ts";
import { TrackedCalls } from "./tracked_calls.ts";

function areObjects(args: unknown[]): args is WeakKey[] {
  for (let i = 0; i < args.length; i++) if (!isWeakKey(args[i])) return false;
  return true;
}

export class MemoStore {
  readonly objectCalls = new ObjectCalls();
  /** Made on first use, so that a function of objects alone never looks here. */
  trackedCalls: TrackedCalls | undefined;
  readonly #keep: number;
  readonly #keepRejected: boolean;

  constructor(keep: number, keepRejected: boolean) {
    this.#keep = keep;
    this.#keepRejected = keepRejected;
  }

  remember(args: unknown[], result: unknown): void {
    // A promise is watched even with `keepRejected`, because that also frees its async context.
    const anyWatch = watchPromise(result);
    const watch = this.#keepRejected ? undefined : anyWatch;
    if (!areObjects(args)) return this.#tracked().addRecent(args, result, watch);

    // A recursive call with the same arguments may have been stored in either place meanwhile.
    this.trackedCalls?.delete(args);
    if (watch === undefined) {
      this.objectCalls.set(args, new MemoEntry(result));
    } else if (this.objectCalls.wouldBranch(args)) {
      this.objectCalls.delete(args);
      this.#tracked().addPending(args, result, watch);
    } else {
      // A rejection leaves an empty entry here, but only one for each first argument.
      this.objectCalls.set(args, watch.entry);
    }
  }

  /** Forgets one call, and tells whether it was remembered. */
  delete(args: unknown[]): boolean {
    const wasTracked = this.trackedCalls?.delete(args) ?? false;
    return (areObjects(args) && this.objectCalls.delete(args)) || wasTracked;
  }

  #tracked(): TrackedCalls {
    return this.trackedCalls ??= new TrackedCalls(this.#keep, this.objectCalls);
  }
}
