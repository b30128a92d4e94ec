import { type Droppable, dropWhenCollected, withdraw } from "../../internal/finalizers.ts";
import { hasFinalization } from "../../runtime/features.ts";

/** What a resource is told about a stream or an iterator that its `use` has returned. */
export interface ResultListener {
  resultStarted(): void;
  /** Someone is still reading or writing the result, so it has not been forgotten. */
  resultAdvanced(): void;
  resultEnded(wasForgotten: boolean): void;
}

/**
 * Tells resources how far one result has come. The registry holds it, so it never refers to that
 * result.
 */
export class Progress implements Droppable {
  readonly #listeners = new Set<ResultListener>();
  /** The number of calls on the result that have not settled, and so may be using the value. */
  #calls = 0;
  #hasEnded = false;

  /** Ends this when `result` is garbage collected. */
  endWith(result: object): void {
    if (hasFinalization && !this.#hasEnded) dropWhenCollected(result, this, /* canWithdraw */ true);
  }

  /** One result can be returned by several calls of `use`, also of different resources. */
  add(listener: ResultListener): void {
    if ((this.#hasEnded && this.#calls === 0) || this.#listeners.has(listener)) return;
    this.#listeners.add(listener);
    listener.resultStarted();
  }

  advance(): void {
    for (const listener of this.#listeners) listener.resultAdvanced();
  }

  startCall(): void {
    this.#calls++;
    this.advance();
  }

  finishCall(wasLast: boolean): void {
    this.#calls--;
    if (wasLast || this.#hasEnded) this.end();
  }

  /** Records that the result has ended, which takes effect once no call is under way. */
  end(): void {
    this.#hasEnded = true;
    if (this.#calls === 0) this.#notify(false);
  }

  drop(): void {
    this.#notify(true);
  }

  #notify(wasForgotten: boolean): void {
    withdraw(this);
    for (const listener of this.#listeners) {
      this.#listeners.delete(listener);
      listener.resultEnded(wasForgotten);
    }
  }
}
