import { forgetContext } from "../runtime/async_context.ts";
import { missingFeature } from "../runtime/features.ts";
import type { Down } from "./types.ts";

/** The DOWN, or a function that gives the reason for a cancellation. */
export type Ending<D> = Down<D> | (() => unknown);

/** Has no stack trace, which holds the `this` of every caller: one of them may be the target. */
export function abortError(message: string): Error {
  const limit = Reflect.get(Error, "stackTraceLimit");
  if (limit) Reflect.set(Error, "stackTraceLimit", 0);
  try {
    return typeof DOMException === "function"
      ? new DOMException(message, "AbortError")
      : Object.assign(new Error(message), { name: "AbortError" });
  } finally {
    if (limit) Reflect.set(Error, "stackTraceLimit", limit);
  }
}

/** How a monitor ended, as a promise and as a signal. Each is made only if someone asks for it. */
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
      // Bare, with no reaction of ours: one would hold the reader's async context.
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
    if (typeof ending === "object") {
      this.#resolve!(ending);
    } else if (ending) {
      this.#promise!.catch(() => {});
      this.#reject!(ending());
    }
  }

  #abortSignal(): void {
    if (typeof this.#ending !== "object") return;
    const { reason } = this.#ending;
    this.#controller!.abort(abortError(`The monitor sent DOWN, with the reason "${reason}"`));
  }
}
