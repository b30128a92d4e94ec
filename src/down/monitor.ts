import { checkWeakKey } from "../runtime/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { SELF, selfOf } from "../runtime/receiver.ts";
import { standInOf } from "../runtime/stand_ins.ts";
import { TRACE, type Trace } from "../runtime/trace.ts";
import { type DropReason, dropWhenCollected, withdraw } from "./finalizers.ts";
import type { Outcome } from "./outcome.ts";
import type * as api from "./types.ts";
import { Watch } from "./watch.ts";

/** Not `#private`, so that a deep comparison can tell two monitors apart. */
const WATCH = Symbol("watch");

/** What the user sees of a watch. It holds the outcome, which the watch lets go of when it ends. */
export class Monitor<D> implements api.Monitor<D> {
  readonly [SELF] = this;
  readonly [WATCH]: Watch<D>;
  #outcome: Outcome<D> | undefined;

  constructor(watch: Watch<D>) {
    this[WATCH] = watch;
    if (watch.mayEndWithObject) this.#outcome = watch.makeOutcome();
  }

  get id(): string {
    return selfOf(this, Monitor, "weak.id")[WATCH].id;
  }

  get active(): boolean {
    return selfOf(this, Monitor, "weak.active")[WATCH].active;
  }

  get down(): Promise<api.Down<D>> {
    return selfOf(this, Monitor, "weak.down").#ensureOutcome().promise;
  }

  get signal(): AbortSignal {
    return selfOf(this, Monitor, "weak.signal").#ensureOutcome().signal;
  }

  cancel(): boolean {
    return selfOf(this, Monitor, "weak.cancel()")[WATCH].cancel();
  }

  [TRACE](): Trace {
    return selfOf(this, Monitor, "whyAlive(weak)")[WATCH].trace();
  }

  #ensureOutcome(): Outcome<D> {
    this.#outcome ??= this[WATCH].makeOutcome();
    return this.#outcome;
  }
}

nameClass(Monitor, "Monitor", ({ id, active }) => ({ id, active }));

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
  const target = standInOf(given)?.target("monitor") ?? given;
  if (target === owner || target === options?.data || target === options?.signal) {
    throw new TypeError(
      "Cannot monitor a target that is its own owner, data or signal: it could never be collected",
    );
  }
  const watch = new TargetWatch(owner, options, "monitor a target");
  const weak = new Monitor(watch);
  dropWhenCollected(target, watch, watch);
  watch.onEnd(() => withdraw(watch));
  watch.start(options?.atExit);
  return weak;
}
