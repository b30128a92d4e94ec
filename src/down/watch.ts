// The state behind a `Monitor`. A watch ends once, by sending its DOWN message or by being
// cancelled. It watches either a target, which was passed to `monitor()`, or a handle, which is
// gone when all of its copies have been released or garbage collected.
//
// Who holds whom, where ──▶ is a strong reference and ┄┄▶ a weak one:
//
//   user ──▶ StrongRef ──▶ Copy ──▶ Watch ──▶ owner, data, signal
//   user ──▶ Monitor ─────────────▶ Watch
//   registry ┄┄▶ StrongRef, and ──▶ its Copy
//   registry ┄┄▶ target, and ──▶ its Watch
//
// Until a handle is shared, its Watch is also its only Copy. Nothing leads back to a StrongRef or a
// target.
import { abortError, checkSignal, onAbort } from "../internal/signals.ts";
import { checkOptions, isWeakKey, show } from "../internal/checks.ts";
import { hasFinalization, missingFeature } from "../runtime/features.ts";
import type { Trace } from "../internal/finalizers.ts";
import { atExit, finishAtExit } from "../internal/at_exit.ts";
import { idOf, nextSerial } from "../internal/ids.ts";
import { detachErrors } from "./error_data.ts";
import { cancelledWith, type Ending, Outcome } from "./outcome.ts";
import type { Down, MonitorOptions, Owner } from "./types.ts";
import { isForeignWindow } from "../runtime/pages.ts";

function checkOrigin(owner: object, action: string): void {
  if (!isForeignWindow(owner)) return;
  throw new TypeError(
    `Cannot ${action}: the owner is a Window of another origin, which would never get the DOWN. ` +
      'Pass a function that names the origin: (down) => frame.postMessage(down, "https://example.com")',
  );
}

/**
 * Throws if a DOWN with `data` could not be delivered to `owner`. This is checked when the monitor
 * is created, because at the time of delivery there may be no caller to catch an error.
 */
function checkOwner<D>(owner: Owner<D> | undefined, data: D, action: string): void {
  if (owner === undefined || typeof owner === "function") return;
  if (typeof owner?.postMessage !== "function") {
    throw new TypeError(
      `Cannot ${action}: the owner must be a function or have postMessage(), not ${show(owner)}. ` +
        "Options come after the owner, which may be undefined",
    );
  }
  checkOrigin(owner, action);
  try {
    if (data !== undefined && typeof structuredClone === "function") structuredClone(data);
  } catch (cause) {
    throw new TypeError(`Cannot ${action}: data cannot be cloned for postMessage()`, { cause });
  }
}

/** Gives `down` to its owner, and returns what the owner returns. */
function deliver<D>(owner: Owner<D>, down: Down<D>): unknown {
  if (typeof owner === "function") return owner(down);
  checkOrigin(owner, "send DOWN"); // A window may have navigated since the first check.
  try {
    return owner.postMessage(down);
  } catch (error) {
    // A closed BroadcastChannel throws this error. Closed ports and workers just drop the message.
    if ((error as Error | undefined)?.name !== "InvalidStateError") throw error;
  }
}

const OPTIONS = ["data", "signal", "atExit"];

function cancellation(): Error {
  return abortError("The monitor was cancelled");
}

/**
 * The state behind a monitor. It is active until it either sends DOWN or is cancelled.
 *
 * The `FinalizationRegistry` in finalizers.ts may hold a watch for as long as its handle lives. So
 * a watch that has ended lets go of all of the user's objects, which might by then refer to the
 * handle.
 *
 * Garbage collection takes longer the more objects the registry holds, and the larger they are. So
 * a watch without options is a single object, whose id and outcome are made only when needed. Its
 * private methods use TypeScript's `private`, because V8 adds a hidden field to each instance of a
 * class with `#private` methods.
 */
export abstract class Watch<D> {
  /** Public so that deep equality, which cannot see `#private` fields, tells two watches apart. */
  readonly serial = nextSerial();
  #active = true;
  /**
   * While the watch is active, this holds its `Outcome`, if one was created. If the watch ends
   * without one, this holds the ending for an `Outcome` that is created later. One field serves
   * both purposes, to save space.
   */
  #outcomeOrEnding: Outcome<D> | Ending<D> | undefined;
  #owner: Owner<D> | undefined;
  #data: D | undefined;
  #signal: AbortSignal | undefined;
  #cleanups: (() => void)[] | undefined;

  /** Checks the arguments. It adds no listener, so nothing needs undoing if it throws. */
  constructor(owner: Owner<D> | undefined, options: MonitorOptions<D> | undefined, action: string) {
    if (!hasFinalization) throw missingFeature(action, "FinalizationRegistry");
    checkOptions(options, action, OPTIONS);
    this.#owner = owner;
    this.#data = options?.data;
    this.#signal = options?.signal;
    checkOwner(owner, this.#data as D, action);
    checkSignal(this.#signal, action);
    const exit = options?.atExit;
    if (exit !== undefined && typeof exit !== "boolean") {
      throw new TypeError(`Cannot ${action}: atExit must be a boolean, not ${show(exit)}`);
    }
    detachErrors(this.#data);
  }

  /** Tells the leak tests what is being watched, and whether it is still alive. */
  abstract trace(): Trace;

  /** Called when the watch ends, since it then no longer needs its finalizer. */
  protected abstract stopWatching(): void;

  /** Starts listening to the `signal` option, and to the program's exit if `exit` is set. */
  start(exit: boolean | undefined): void {
    if (this.#signal || exit) this.addListeners(exit);
  }

  get id(): string {
    return idOf(this.serial);
  }

  get active(): boolean {
    this.cancelIfAborted();
    return this.#active;
  }

  /**
   * Whether the ending may hold one of the user's objects: the data, or the signal's reason. The
   * watch must not store such an ending, so its `Outcome` has to exist from the start.
   */
  get mayEndWithObject(): boolean {
    return isWeakKey(this.#data) || this.#signal !== undefined;
  }

  /**
   * Creates the `Outcome`, which the monitor then keeps. Call it at most once, and before `start`
   * if `mayEndWithObject` is true.
   */
  makeOutcome(): Outcome<D> {
    const outcome = new Outcome(this.#outcomeOrEnding as Ending<D> | undefined);
    this.#outcomeOrEnding = this.#active ? outcome : undefined;
    return outcome;
  }

  /** Runs `cleanup` when this watch ends. The watch must still be active. */
  onEnd(cleanup: () => void): void {
    this.#cleanups ??= [];
    this.#cleanups.push(cleanup);
  }

  /** Ends the watch and sends DOWN, unless it has ended. Returns what the owner returns. */
  send(reason: Down["reason"]): unknown {
    if (!this.active) return undefined;
    const owner = this.#owner;
    const down: Down<D> = { type: "DOWN", id: this.id, tag: "weak_ref", reason, data: this.#data! };
    this.end(down);
    const result = owner && deliver(owner, down);
    finishAtExit(result);
    return result;
  }

  cancel(): boolean {
    if (!this.active) return false;
    this.end(cancellation);
    return true;
  }

  private addListeners(exit: boolean | undefined): void {
    if (!this.active) return;
    if (this.#signal) this.onEnd(onAbort(this.#signal, () => this.cancelIfAborted()));
    if (exit) this.onEnd(atExit(() => this.send("exit")));
  }

  /**
   * Cancels the watch if its signal is aborted. Every read of `active` calls this too, because our
   * abort listener may come too late: an earlier listener can release the handle, or stop the event
   * from reaching ours.
   */
  private cancelIfAborted(): void {
    if (this.#signal?.aborted) this.end(cancelledWith(this.#signal.reason));
  }

  private end(ending: Ending<D>): void {
    const outcome = this.#outcomeOrEnding as Outcome<D> | undefined;
    const cleanups = this.#cleanups;
    this.#active = false;
    this.#outcomeOrEnding = outcome ? undefined : ending;
    this.#owner = undefined;
    this.#data = undefined;
    this.#signal = undefined;
    this.#cleanups = undefined;
    this.stopWatching();
    cleanups?.forEach((cleanup) => cleanup());
    // This comes last, because it runs the listeners of the monitor's signal.
    outcome?.settle(ending);
  }
}
