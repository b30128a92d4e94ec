// The object behind the public `Monitor` interface. The top of watch.ts shows who holds whom.
import { stateOf } from "../internal/receiver.ts";
import { TRACE, type Trace } from "../internal/finalizers.ts";
import { nameClass } from "../runtime/inspect.ts";
import type { Outcome } from "./outcome.ts";
import type * as api from "./types.ts";
import type { Watch } from "./watch.ts";

/**
 * What a monitor holds: its watch, and its outcome once there is one. The outcome is kept here
 * because the watch lets go of it on ending, and the user may still read it afterwards.
 */
class MonitorState<D> {
  readonly watch: Watch<D>;
  #outcome: Outcome<D> | undefined;

  constructor(watch: Watch<D>, outcome: Outcome<D> | undefined) {
    this.watch = watch;
    this.#outcome = outcome;
  }

  get outcome(): Outcome<D> {
    this.#outcome ??= this.watch.makeOutcome();
    return this.#outcome;
  }
}

/** The key of a monitor's state. internal/receiver.ts says why that is not a `#private` field. */
const STATE = Symbol("state");

/** What the user sees of a watch. */
class Monitor<D> implements api.Monitor<D> {
  readonly [STATE]: MonitorState<D>;

  constructor(state: MonitorState<D>) {
    this[STATE] = state;
  }

  get id(): string {
    return stateOf(this, STATE, "weak.id").watch.id;
  }

  get active(): boolean {
    return stateOf(this, STATE, "weak.active").watch.active;
  }

  get down(): Promise<api.Down<D>> {
    return stateOf(this, STATE, "weak.down").outcome.promise;
  }

  get signal(): AbortSignal {
    return stateOf(this, STATE, "weak.signal").outcome.signal;
  }

  cancel(): boolean {
    return stateOf(this, STATE, "weak.cancel()").watch.cancel();
  }

  [TRACE](): Trace {
    return stateOf(this, STATE, "whyAlive(weak)").watch.trace();
  }
}

nameClass(Monitor, "Monitor", ({ id, active }) => ({ id, active }));

/**
 * Makes the monitor of a watch that has not started yet.
 *
 * Many callers drop the monitor at once. V8 then does not allocate it at all, which saves a fifth
 * of what `weakRef()` allocates. That works only while the monitor is part of no reference cycle
 * and neither constructor above has a branch, so this function, and not a constructor, decides
 * whether to create the outcome at once.
 */
export function monitorOf<D>(watch: Watch<D>): api.Monitor<D> {
  const outcome = watch.mayEndWithObject ? watch.makeOutcome() : undefined;
  return new Monitor(new MonitorState(watch, outcome));
}
