import { checkOptions, isObject, show } from "../runtime/checks.ts";
import { hasFinalization, missingFeature } from "../runtime/features.ts";
import { atExit } from "./at_exit.ts";
import { idOf, nextSerial } from "./id.ts";
import { Outcome } from "./outcome.ts";
import { checkOwner, deliver } from "./owner.ts";
import { onAbort } from "./signals.ts";
import type { Down, Monitor, MonitorOptions, Owner } from "./types.ts";
import { WeakHalf } from "./weak_half.ts";

function abortError(): Error {
  const message = "The monitor was cancelled";
  return typeof DOMException === "function"
    ? new DOMException(message, "AbortError")
    : Object.assign(new Error(message), { name: "AbortError" });
}

function checkSignal(signal: AbortSignal | undefined, action: string): void {
  if (signal === undefined) return;
  if (typeof signal?.aborted !== "boolean" || typeof signal.addEventListener !== "function") {
    throw new TypeError(`Cannot ${action}: signal must be an AbortSignal, not ${show(signal)}`);
  }
}

/**
 * The once-only life cycle behind a monitor: active, then either sent or cancelled.
 *
 * A global registry may hold a watch for as long as its handle lives. So a watch that has ended
 * holds no object of the user's, which might by then refer to the handle. And the collector's time
 * goes by the objects that the registry holds, so a plain watch is a single one: its id and its
 * outcome are made when they are needed.
 */
export class Watch<D> {
  readonly #serial = nextSerial();
  #active = true;
  #outcome: Outcome<D> | undefined;
  #owner: Owner<D> | undefined;
  #data: D | undefined;
  #signal: AbortSignal | undefined;
  #cleanups: (() => void)[] | undefined;

  /** Checks the arguments. Nothing outside is touched until `start`. */
  constructor(owner: Owner<D> | undefined, options: MonitorOptions<D> | undefined, action: string) {
    if (!hasFinalization) throw missingFeature(action, "FinalizationRegistry");
    checkOptions(options, action);
    checkOwner(this.#owner = owner, (this.#data = options?.data) as D, action);
    checkSignal(this.#signal = options?.signal, action);
    const exit = options?.atExit;
    if (exit !== undefined && typeof exit !== "boolean") {
      throw new TypeError(`Cannot ${action}: atExit must be a boolean, not ${show(exit)}`);
    }
  }

  /** Hooks the watch to its signal and to the exit, and returns its weak half. */
  start(exit: boolean | undefined): Monitor<D> {
    const weak = new WeakHalf(this, this.#mayEndWithObject() ? this.outcome : undefined);
    if (this.#signal || exit) this.#hook(exit);
    return weak;
  }

  get id(): string {
    return idOf(this.#serial);
  }

  get outcome(): Outcome<D> {
    return this.#outcome ??= new Outcome();
  }

  get active(): boolean {
    this.#heedSignal();
    return this.#active;
  }

  /** Runs `cleanup` when this watch, which must be active, ends. */
  onEnd(cleanup: () => void): void {
    (this.#cleanups ??= []).push(cleanup);
  }

  send(reason: Down["reason"]): void {
    if (!this.active) return;
    const owner = this.#owner;
    const down: Down<D> = { type: "DOWN", id: this.id, tag: "weak_ref", reason, data: this.#data! };
    this.#end(down);
    if (owner) deliver(owner, down);
  }

  cancel(): boolean {
    if (!this.active) return false;
    this.#end(abortError);
    return true;
  }

  #hook(exit: boolean | undefined): void {
    if (!this.active) return;
    if (this.#signal) this.onEnd(onAbort(this.#signal, () => this.#heedSignal()));
    if (exit) this.onEnd(atExit(() => this.send("exit")));
  }

  // Also called before our listener is: an earlier one may release the handle or stop the event.
  #heedSignal(): void {
    if (this.#signal?.aborted) this.#end(constant(this.#signal.reason));
  }

  /** Whether the outcome may hold an object of the user's: the data, or the signal's reason. */
  #mayEndWithObject(): boolean {
    return isObject(this.#data) || this.#signal !== undefined;
  }

  #end(result: Down<D> | (() => unknown)): void {
    const cleanups = this.#cleanups;
    this.outcome.settle(result);
    if (this.#mayEndWithObject()) this.#outcome = undefined;
    this.#active = false;
    this.#owner =
      this.#data =
      this.#signal =
      this.#cleanups =
        undefined;
    cleanups?.forEach((cleanup) => cleanup());
  }
}

function constant(value: unknown): () => unknown {
  return () => value;
}
