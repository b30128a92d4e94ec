import { checkChannels } from "../runtime/ports.ts";
import type { Trace } from "../internal/trace.ts";
import type { Copy } from "./copy.ts";
import type { DropReason } from "./finalizers.ts";
import { monitorOf } from "./monitor.ts";
import { StrongRef } from "./strong_ref.ts";
import { Home } from "./threads/home.ts";
import type * as api from "./types.ts";
import { Watch } from "./watch.ts";

/** Is also the first copy. Until the handle is shared it is the only one, and nothing is counted. */
class HandleWatch<D> extends Watch<D> implements Copy {
  /** `null` once the first `StrongRef` is collected, which we hear of also after the monitor ends. */
  #shared: Copy | undefined | null;
  #isReleased = false;

  get isReleased(): boolean {
    return this.#isReleased;
  }

  drop(reason: DropReason): unknown {
    const shared = this.#shared;
    if (reason === "collected") this.#shared = null;
    else this.#isReleased = true;
    return shared ? shared.drop(reason) : this.send(reason);
  }

  share(): MessagePort {
    checkChannels("share a handle");
    this.#shared ??= Home.open(this);
    return this.#shared.share();
  }

  trace(): Trace {
    const { local, elsewhere } = Home.copiesOf(this.id);
    const adopted = local.filter((copy) => copy !== this.#shared);
    const holdings = this.#shared === null ? adopted : [this, ...adopted];
    const state = holdings.length + elsewhere > 0 ? "alive" : "collected";
    return { what: "handle", state, holdings, elsewhere };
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
  owner?: api.Owner<NoInfer<D> | undefined>,
): { strong: api.StrongRef; weak: api.Monitor<D> };
/** The same, with `data` for the owner. */
export function weakRef<D>(
  owner: api.Owner<D> | undefined,
  options: api.MonitorOptions<D> & { data: D },
): { strong: api.StrongRef; weak: api.Monitor<D> };
/** The same, with other options. Without `data`, the owner must accept `undefined` for it. */
export function weakRef<D = undefined>(
  owner: api.Owner<NoInfer<D>> | undefined,
  options: api.MonitorOptions<D> | undefined,
): { strong: api.StrongRef; weak: api.Monitor<D> };
export function weakRef<D>(
  owner?: api.Owner<D>,
  options?: api.MonitorOptions<D>,
): { strong: api.StrongRef; weak: api.Monitor<D> } {
  const watch = new HandleWatch(owner, options, "create a weakRef");
  const pair = { strong: new StrongRef(watch), weak: monitorOf(watch) };
  watch.start(options?.atExit);
  return pair;
}
