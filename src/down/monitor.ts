import { checkWeakKey } from "../runtime/checks.ts";
import { type DropReason, dropWhenCollected, withdraw } from "./finalizers.ts";
import type { Monitor, MonitorOptions, Owner } from "./types.ts";
import { Watch } from "./watch.ts";

class TargetWatch<D> extends Watch<D> {
  drop(reason: DropReason): void {
    this.send(reason);
  }
}

/**
 * Like {@linkcode weakRef}, for an object that you already have: `owner` gets one
 * {@linkcode Down} message when `target` is collected.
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
  owner?: Owner<D>,
  options?: MonitorOptions<D>,
): Monitor<D> {
  checkWeakKey(target, "monitor");
  if (target === owner || target === options?.data || target === options?.signal) {
    throw new TypeError(
      "Cannot monitor a target that is its own owner, data or signal: it could never be collected",
    );
  }
  const watch = new TargetWatch(owner, options, "monitor a target");
  dropWhenCollected(target, watch, watch);
  watch.onEnd(() => withdraw(watch));
  return watch.start(options?.atExit);
}
