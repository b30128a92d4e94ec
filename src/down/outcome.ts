import type { Down } from "./types.ts";

/** How a monitor ended, and the promise of that, which is made only if someone asks for it. */
export class Outcome<D> {
  #result: Down<D> | (() => unknown) | undefined;
  #promise: Promise<Down<D>> | undefined;
  #wake: (() => void) | undefined;

  get promise(): Promise<Down<D>> {
    if (!this.#promise) {
      this.#promise = this.#wait();
      this.#promise.catch(() => {});
    }
    return this.#promise;
  }

  /**
   * Takes the DOWN, or a function that gives the reason for a cancellation. An error is made late
   * because its stack trace holds the `this` of every caller, and one of them may be the target.
   */
  settle(result: Down<D> | (() => unknown)): void {
    this.#result = result;
    this.#wake?.();
  }

  async #wait(): Promise<Down<D>> {
    await (this.#result ?? new Promise<void>((wake) => this.#wake = wake));
    if (typeof this.#result === "function") throw this.#result();
    return this.#result!;
  }
}
