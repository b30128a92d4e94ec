import { checkWeakKey } from "../internal/checks.ts";
import {
  type DropReason,
  dropWhenCollected,
  type Trace,
  withdraw,
} from "../internal/finalizers.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { monitorOf } from "./monitor_view.ts";
import type { Monitor, MonitorOptions, Owner } from "./types.ts";
import { Watch } from "./watch.ts";

/** The watch behind `monitor()`. It sends DOWN when its target is garbage collected. */
class TargetWatch<D> extends Watch<D> {
  #isCollected = false;

  drop(reason: DropReason): void {
    this.#isCollected = true;
    this.send(reason);
  }

  protected stopWatching(): void {
    if (!this.#isCollected) withdraw(this);
  }

  trace(): Trace {
    const state = this.#isCollected ? "collected" : this.active ? "alive" : "unknown";
    return { what: "target", state, holdings: [this], elsewhere: 0 };
  }
}

/**
 * Watches an object that you already have: `owner` gets one {@linkcode Down} message when `target`
 * is garbage collected. Given a weak proxy or a weak method, it watches the object behind that. To
 * be able to send the message on purpose too, use {@linkcode weakRef}.
 *
 * The owner, `data` and `signal` are held strongly. If one of them refers to the target, the target
 * is never collected.
 *
 * @typeParam D The type of the `data` that the DOWN carries.
 * @param target The object or unregistered symbol to watch.
 * @param owner Who gets the DOWN: a function, or an object with `postMessage`. It may be
 * `undefined` if you read the monitor instead.
 * @param options The data to send back, a signal that cancels, and whether to send DOWN at exit.
 * @returns The monitor, which does not keep `target` alive.
 * @throws {TypeError} If `target` cannot be held weakly or is itself the owner, data or signal, if
 * the owner or an option has the wrong type, or if the owner has `postMessage` and `data` cannot
 * be cloned.
 * @throws {RefError} If `target` is a weak proxy or weak method whose own target is gone.
 * @throws {Error} If the runtime has no `FinalizationRegistry`.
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
export function monitor<D>(
  target: WeakKey,
  owner: Owner<D> | undefined,
  options: MonitorOptions<D> & { data: D },
): Monitor<D>;
/**
 * Watches an object, with no options or with options that may lack `data`. The DOWN's `data` is
 * then `undefined`.
 *
 * @typeParam D The type of the `data` that the DOWN carries.
 * @param target The object or unregistered symbol to watch.
 * @param owner Who gets the DOWN: a function, or an object with `postMessage`. It may be
 * `undefined` if you read the monitor instead.
 * @param options The data to send back, a signal that cancels, and whether to send DOWN at exit.
 * @returns The monitor, which does not keep `target` alive.
 * @throws {TypeError} If `target` cannot be held weakly or is itself the owner, data or signal, if
 * the owner or an option has the wrong type, or if the owner has `postMessage` and `data` cannot
 * be cloned.
 * @throws {RefError} If `target` is a weak proxy or weak method whose own target is gone.
 * @throws {Error} If the runtime has no `FinalizationRegistry`.
 */
export function monitor<D = undefined>(
  target: WeakKey,
  owner?: Owner<NoInfer<D> | undefined>,
  options?: MonitorOptions<D>,
): Monitor<D | undefined>;
export function monitor<D>(
  given: WeakKey,
  owner?: Owner<D>,
  options?: MonitorOptions<D>,
): Monitor<D> {
  checkWeakKey(given, "monitor");
  // A weak proxy or weak method may be collected long before its target, so the target is watched.
  const target = weakWrapperOf(given)?.target("monitor") ?? given;
  if (target === owner || target === options?.data || target === options?.signal) {
    throw new TypeError(
      "Cannot monitor a target that is its own owner, data or signal: it could never be collected",
    );
  }
  const watch = new TargetWatch(owner, options, "monitor a target");
  const weak = monitorOf(watch);
  dropWhenCollected(target, watch, /* canWithdraw */ true);
  watch.start(options?.atExit);
  return weak;
}
