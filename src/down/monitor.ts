import { checkWeakKey } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { ownValue, wrongReceiver } from "../internal/receiver.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { TRACE, type Trace } from "../internal/trace.ts";
import { type DropReason, dropWhenCollected, withdraw } from "./finalizers.ts";
import type { Outcome } from "./outcome.ts";
import type * as api from "./types.ts";
import { Watch } from "./watch.ts";

/** A monitor holds the outcome, which the watch lets go of when it ends. */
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

/** Not `#private`, so that it is found behind a proxy, and a deep comparison can tell monitors apart. */
const STATE = Symbol("state");

function stateOf<D>(weak: Monitor<D>, example: string): MonitorState<D> {
  const state = ownValue(weak, STATE);
  if (state) return state as MonitorState<D>;
  throw wrongReceiver(weak, example);
}

/** What the user sees of a watch. */
class Monitor<D> implements api.Monitor<D> {
  readonly [STATE]: MonitorState<D>;

  constructor(state: MonitorState<D>) {
    this[STATE] = state;
  }

  get id(): string {
    return stateOf(this, "weak.id").watch.id;
  }

  get active(): boolean {
    return stateOf(this, "weak.active").watch.active;
  }

  get down(): Promise<api.Down<D>> {
    return stateOf(this, "weak.down").outcome.promise;
  }

  get signal(): AbortSignal {
    return stateOf(this, "weak.signal").outcome.signal;
  }

  cancel(): boolean {
    return stateOf(this, "weak.cancel()").watch.cancel();
  }

  [TRACE](): Trace {
    return stateOf(this, "whyAlive(weak)").watch.trace();
  }
}

nameClass(Monitor, "Monitor", ({ id, active }) => ({ id, active }));

/**
 * V8 does not allocate a monitor that the caller drops at once, as long as it holds no cycle and no
 * constructor branches. That saves a fifth of what `weakRef()` allocates.
 */
export function monitorOf<D>(watch: Watch<D>): api.Monitor<D> {
  const outcome = watch.mayEndWithObject ? watch.makeOutcome() : undefined;
  return new Monitor(new MonitorState(watch, outcome));
}

class TargetWatch<D> extends Watch<D> {
  #isCollected = false;

  drop(reason: DropReason): void {
    this.#isCollected = true;
    this.send(reason);
  }

  trace(): Trace {
    const state = this.#isCollected ? "collected" : this.active ? "alive" : "unknown";
    return { what: "target", state, holdings: [this], elsewhere: 0 };
  }
}

/**
 * Like {@linkcode weakRef}, for an object that you already have: `owner` gets one
 * {@linkcode Down} message when `target` is collected. A weak proxy or weak method stands for its
 * target.
 *
 * The owner, `data` and `signal` are held strongly, so none may refer to the target. Passing the
 * target itself as one of them throws a `TypeError`.
 *
 * @example
 * ```ts
 * import { collectUntil, monitor } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const freed: string[] = [];
 * monitor(new ArrayBuffer(1024), (down) => freed.push(down.data), { data: "frame" });
 * await collectUntil(() => freed.length > 0);
 * assertEquals(freed, ["frame"]);
 * ```
 */
export function monitor<D = undefined>(
  target: WeakKey,
  owner?: api.Owner<NoInfer<D> | undefined>,
): api.Monitor<D>;
/** The same, with `data` for the owner. */
export function monitor<D>(
  target: WeakKey,
  owner: api.Owner<D> | undefined,
  options: api.MonitorOptions<D> & { data: D },
): api.Monitor<D>;
/** The same, with other options. Without `data`, the owner must accept `undefined` for it. */
export function monitor<D = undefined>(
  target: WeakKey,
  owner: api.Owner<NoInfer<D>> | undefined,
  options: api.MonitorOptions<D> | undefined,
): api.Monitor<D>;
export function monitor<D>(
  given: WeakKey,
  owner?: api.Owner<D>,
  options?: api.MonitorOptions<D>,
): api.Monitor<D> {
  checkWeakKey(given, "monitor");
  // Nothing else may hold a weak proxy, and it would die before the object that it stands for.
  const target = weakWrapperOf(given)?.target("monitor") ?? given;
  if (target === owner || target === options?.data || target === options?.signal) {
    throw new TypeError(
      "Cannot monitor a target that is its own owner, data or signal: it could never be collected",
    );
  }
  const watch = new TargetWatch(owner, options, "monitor a target");
  const weak = monitorOf(watch);
  dropWhenCollected(target, watch, watch);
  watch.onEnd(() => withdraw(watch));
  watch.start(options?.atExit);
  return weak;
}
