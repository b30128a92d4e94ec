import type { DropReason } from "./finalizers.ts";
import { type Copy, Handle } from "./handle.ts";
import { Hub } from "./hub.ts";
import type { Monitor, MonitorOptions, Owner, StrongRef } from "./types.ts";
import { Watch } from "./watch.ts";

/** The first copy of a handle. Until it is shared it is the only one, and nothing is counted. */
class Original<D> extends Watch<D> implements Copy {
  #shared: Copy | undefined;

  drop(reason: DropReason): void {
    if (this.#shared) this.#shared.drop(reason);
    else this.send(reason);
  }

  share(): MessagePort {
    return (this.#shared ??= Hub.open(this)).share();
  }
}

/**
 * Makes a handle, `strong`, and a monitor of it, `weak`. When the handle is released or collected,
 * `owner` gets one {@linkcode Down} message and `weak.down` resolves with it.
 *
 * The owner and `data` are held strongly until then, so neither may refer to `strong`. A closure
 * shares what the other closures of its scope capture: declare the owner at the top level.
 *
 * Throws a `TypeError` for an owner of the wrong kind, or for `data` that cannot be cloned when the
 * owner has `postMessage`.
 *
 * @example
 * ```ts
 * import { collectUntil, weakRef } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const { weak } = weakRef(undefined, { data: "socket 7" }); // `strong` is forgotten.
 * await collectUntil(() => !weak.active);
 * const { reason, data } = await weak.down;
 * assertEquals([reason, data], ["collected", "socket 7"]);
 * ```
 */
export function weakRef<D = undefined>(
  owner?: Owner<D>,
  options?: MonitorOptions<D>,
): { strong: StrongRef; weak: Monitor<D> } {
  const original = new Original(owner, options, "create a weakRef");
  return { strong: new Handle(original), weak: original.start(options?.atExit) };
}
