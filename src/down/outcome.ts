import { abortError } from "../internal/signals.ts";
import { forgetContext } from "../runtime/async_context.ts";
import { missingFeature } from "../runtime/features.ts";
import type { Down } from "./types.ts";

/**
 * How a watch ended: the DOWN that it sent, or a function that returns the reason why it was
 * cancelled.
 */
export type Ending<D> = Down<D> | (() => unknown);

export function cancelledWith(reason: unknown): () => unknown {
  return () => reason;
}

function isSentDown<D>(ending: Ending<D> | undefined): ending is Down<D> {
  return typeof ending === "object";
}

/** Provides a monitor's `down` promise and its `signal`. Each is created when it is first read. */
export class Outcome<D> {
  #ending: Ending<D> | undefined;
  #promise: Promise<Down<D>> | undefined;
  #resolve: ((down: Down<D>) => void) | undefined;
  #reject: ((reason: unknown) => void) | undefined;
  #controller: AbortController | undefined;

  constructor(ending?: Ending<D>) {
    this.#ending = ending;
  }

  get promise(): Promise<Down<D>> {
    if (!this.#promise) {
      // We attach no handler to it yet, because a handler would hold the async context of this
      // caller, and that context may hold the handle.
      const promise = new Promise<Down<D>>((resolve, reject) => {
        this.#resolve = resolve;
        this.#reject = reject;
      });
      this.#promise = forgetContext(promise);
      this.#settlePromise();
    }
    return this.#promise;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      if (typeof AbortController !== "function") {
        throw missingFeature("read the signal of a monitor", "AbortController");
      }
      this.#controller = new AbortController();
      this.#abortSignal();
    }
    return this.#controller.signal;
  }

  settle(ending: Ending<D>): void {
    this.#ending = ending;
    if (this.#promise) this.#settlePromise();
    if (this.#controller) this.#abortSignal();
  }

  #settlePromise(): void {
    const ending = this.#ending;
    if (isSentDown(ending)) {
      this.#resolve!(ending);
    } else if (ending) {
      this.#promise!.catch(() => {}); // A cancellation must not be an unhandled rejection.
      this.#reject!(ending());
    }
  }

  #abortSignal(): void {
    if (!isSentDown(this.#ending)) return;
    const { reason } = this.#ending;
    this.#controller!.abort(abortError(`The monitor sent DOWN, with the reason "${reason}"`));
  }
}
