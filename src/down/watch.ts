// Who holds whom:
//
//   user ──▶ StrongRef ──▶ Copy ──▶ Watch ──▶ owner, data, signal
//   user ──▶ Monitor ─────────────▶ Watch
//   registry ┄▶ StrongRef (weakly), and ──▶ its Copy
//
// A Copy is what a StrongRef counts as. Until a handle is shared, its Watch is its only Copy.
// Nothing leads back to a StrongRef or a target.
import { checkSignal, onAbort } from "../internal/signals.ts";
import { checkOptions, isWeakKey, show } from "../internal/checks.ts";
import { hasFinalization, missingFeature } from "../runtime/features.ts";
import type { Trace } from "../internal/trace.ts";
import { atExit, heedIfExiting } from "./at_exit.ts";
import { idOf, nextSerial } from "./id.ts";
import { abortError, type Ending, Outcome } from "./outcome.ts";
import { checkOwner, deliver } from "./owner.ts";
import type { Down, MonitorOptions, Owner } from "./types.ts";

function cancellation(): Error {
  return abortError("The monitor was cancelled");
}

function constant(value: unknown): () => unknown {
  return () => value;
}

/**
 * The once-only life cycle behind a monitor: active, then either sent or cancelled.
 *
 * A global registry may hold a watch for as long as its handle lives. So a watch that has ended
 * holds no object of the user's, which might by then refer to the handle. And the collector's time
 * goes by the objects that the registry holds, so a plain watch is a single one: its id and its
 * outcome are made when they are needed. It has no `#private` method, which would add a field.
 */
export abstract class Watch<D> {
  /** Not `#private`, so that a deep comparison can tell two handles or monitors apart. */
  readonly serial = nextSerial();
  #active = true;
  /** The monitor's outcome while active, if it has one. Otherwise the ending, for a later one. */
  #result: Outcome<D> | Ending<D> | undefined;
  #owner: Owner<D> | undefined;
  #data: D | undefined;
  #signal: AbortSignal | undefined;
  #cleanups: (() => void)[] | undefined;

  /** Checks the arguments. Nothing outside is touched until `start`. */
  constructor(owner: Owner<D> | undefined, options: MonitorOptions<D> | undefined, action: string) {
    if (!hasFinalization) throw missingFeature(action, "FinalizationRegistry");
    checkOptions(options, action);
    if (options && "aborted" in options) {
      throw new TypeError(`Cannot ${action}: a signal is not the options; write { signal }`);
    }
    this.#owner = owner;
    this.#data = options?.data;
    this.#signal = options?.signal;
    checkOwner(owner, this.#data as D, action);
    checkSignal(this.#signal, action);
    const exit = options?.atExit;
    if (exit !== undefined && typeof exit !== "boolean") {
      throw new TypeError(`Cannot ${action}: atExit must be a boolean, not ${show(exit)}`);
    }
  }

  /** For leak tests. */
  abstract trace(): Trace;

  /** Hooks the watch to its signal and to the exit. */
  start(exit: boolean | undefined): void {
    if (this.#signal || exit) this.hook(exit);
  }

  get id(): string {
    return idOf(this.serial);
  }

  get active(): boolean {
    this.heedSignal();
    return this.#active;
  }

  /** Whether the ending may hold an object of the user's: the data, or the signal's reason. */
  get mayEndWithObject(): boolean {
    return isWeakKey(this.#data) || this.#signal !== undefined;
  }

  /** For the monitor to keep. It asks once, and before `start` if `mayEndWithObject`. */
  makeOutcome(): Outcome<D> {
    const outcome = new Outcome(this.#result as Ending<D> | undefined);
    this.#result = this.#active ? outcome : undefined;
    return outcome;
  }

  /** Runs `cleanup` when this watch, which must be active, ends. */
  onEnd(cleanup: () => void): void {
    this.#cleanups ??= [];
    this.#cleanups.push(cleanup);
  }

  /** Returns what the owner returns. */
  send(reason: Down["reason"]): unknown {
    if (!this.active) return undefined;
    const owner = this.#owner;
    const down: Down<D> = { type: "DOWN", id: this.id, tag: "weak_ref", reason, data: this.#data! };
    this.end(down);
    const result = owner && deliver(owner, down);
    heedIfExiting(result);
    return result;
  }

  cancel(): boolean {
    if (!this.active) return false;
    this.end(cancellation);
    return true;
  }

  private hook(exit: boolean | undefined): void {
    if (!this.active) return;
    if (this.#signal) this.onEnd(onAbort(this.#signal, () => this.heedSignal()));
    if (exit) this.onEnd(atExit(() => this.send("exit")));
  }

  // Also called before our listener is: an earlier one may release the handle or stop the event.
  private heedSignal(): void {
    if (this.#signal?.aborted) this.end(constant(this.#signal.reason));
  }

  private end(ending: Ending<D>): void {
    const outcome = this.#result as Outcome<D> | undefined;
    const cleanups = this.#cleanups;
    this.#active = false;
    this.#result = outcome ? undefined : ending;
    this.#owner = undefined;
    this.#data = undefined;
    this.#signal = undefined;
    this.#cleanups = undefined;
    cleanups?.forEach((cleanup) => cleanup());
    // Last, because it runs the listeners of the monitor's signal.
    outcome?.settle(ending);
  }
}
