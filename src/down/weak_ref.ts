import { checkChannels } from "../runtime/ports.ts";
import { type DropReason, retire, type Trace } from "../internal/finalizers.ts";
import type { Copy } from "./copy.ts";
import { refuseUsing } from "../runtime/dispose.ts";
import { monitorOf } from "./monitor_view.ts";
import { strongRefOf } from "./strong_ref.ts";
import { Home } from "./threads/home.ts";
import type { Monitor, MonitorOptions, Owner, StrongRef } from "./types.ts";
import { Watch } from "./watch.ts";

// What has happened to the first `StrongRef`. These are bits of one field, since each further field
// would make every watch larger.
const RELEASED = 1;
const COLLECTED = 2;
/** Its registration was withdrawn, so the watch will not learn of its garbage collection. */
const WITHDRAWN = 4;

/**
 * The watch behind `weakRef()`. It also serves as the `Copy` of the first `StrongRef`. Until the
 * handle is shared that is the only copy, so there is nothing to count and dropping it sends DOWN.
 */
class HandleWatch<D> extends Watch<D> implements Copy {
  /** After `share()`, the copy that `Home` counts for the first `StrongRef`. */
  #shared: Copy | undefined;
  #history = 0;

  get isReleased(): boolean {
    return (this.#history & RELEASED) !== 0;
  }

  drop(reason: DropReason): unknown {
    this.#history |= reason === "collected" ? COLLECTED : RELEASED;
    return this.#shared ? this.#shared.drop(reason) : this.send(reason);
  }

  noteWithdrawn(): void {
    this.#history |= WITHDRAWN;
  }

  protected stopWatching(): void {
    if (!(this.#history & COLLECTED)) retire(this);
  }

  share(): MessagePort {
    checkChannels("share a handle");
    this.#shared ??= Home.open(this);
    return this.#shared.share();
  }

  trace(): Trace {
    const { local, elsewhere } = Home.copiesOf(this.id);
    const adopted = local.filter((copy) => copy !== this.#shared);
    const holdings = this.#history & COLLECTED ? adopted : [this, ...adopted];
    const known = holdings.length + elsewhere > 0 ? "alive" : "collected";
    const state = this.#history & WITHDRAWN ? "unknown" : known;
    return { what: "handle", state, holdings, elsewhere };
  }
}

/** What `weakRef` returns. It is a class only so that `using` can say what is wrong. */
class HandlePair<D> {
  declare strong: StrongRef;
  declare weak: Monitor<D>;

  constructor(strong: StrongRef, weak: Monitor<D>) {
    this.strong = strong;
    this.weak = weak;
  }
}

refuseUsing(
  HandlePair.prototype,
  "Cannot release the pair that weakRef() returns: write `using handle = weakRef(owner).strong`",
);

/**
 * Makes a handle, `strong`, and a monitor of it, `weak`. A handle is a small object that you give
 * to some code, in order to learn when that code is done. When the handle is released or garbage
 * collected, `owner` gets one {@linkcode Down} message and `weak.down` resolves with it.
 *
 * The owner, `data` and `signal` are held strongly until then, so none may refer to `strong`. A
 * closure also holds what the other closures of its scope capture, so it is safest to declare the
 * owner at the top level of a module.
 *
 * @typeParam D The type of the `data` that the DOWN carries.
 * @param owner Who gets the DOWN: a function, or an object with `postMessage`. It may be
 * `undefined` if you read the monitor instead.
 * @param options The data to send back, a signal that cancels, and whether to send DOWN at exit.
 * @returns The handle as `strong`, and its monitor as `weak`.
 * @throws {TypeError} If the owner or an option has the wrong type, or if the owner has
 * `postMessage` and `data` cannot be cloned.
 * @throws {Error} If the runtime has no `FinalizationRegistry`.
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
export function weakRef<D>(
  owner: Owner<D> | undefined,
  options: MonitorOptions<D> & { data: D },
): { strong: StrongRef; weak: Monitor<D> };
/**
 * Makes a handle and its monitor, with no options or with options that may lack `data`. The DOWN's
 * `data` is then `undefined`.
 *
 * @typeParam D The type of the `data` that the DOWN carries.
 * @param owner Who gets the DOWN: a function, or an object with `postMessage`. It may be
 * `undefined` if you read the monitor instead.
 * @param options The data to send back, a signal that cancels, and whether to send DOWN at exit.
 * @returns The handle as `strong`, and its monitor as `weak`.
 * @throws {TypeError} If the owner or an option has the wrong type, or if the owner has
 * `postMessage` and `data` cannot be cloned.
 * @throws {Error} If the runtime has no `FinalizationRegistry`.
 */
export function weakRef<D = undefined>(
  owner?: Owner<NoInfer<D> | undefined>,
  options?: MonitorOptions<D>,
): { strong: StrongRef; weak: Monitor<D | undefined> };
export function weakRef<D>(
  owner?: Owner<D>,
  options?: MonitorOptions<D>,
): { strong: StrongRef; weak: Monitor<D> } {
  const watch = new HandleWatch(owner, options, "create a weakRef");
  const pair = new HandlePair(strongRefOf(watch), monitorOf(watch));
  watch.start(options?.atExit);
  return pair;
}
