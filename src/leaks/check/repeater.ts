// Calls the action, as the body of one loop that lasts for the whole check.
//
// A run can leave something in its async context, as `AsyncLocalStorage.enterWith` does, and in a
// program's own loop the next run inherits that. A context is not passed back to the caller of an
// async function, so a new function for each batch of runs would drop it, and hide such a leak.

/**
 * The name of the method that calls the action. It tells the check's own frames from the action's
 * in a profile, and no minifier renames it.
 */
export const LOOP_FRAME = "@weak/ref loop";

interface Batch {
  times: number;
  resolve(): void;
  reject(reason: unknown): void;
}

export class Repeater {
  /** How often the action has been called. */
  count = 0;
  #resume!: (batch: Batch) => void;

  constructor(action: () => unknown, signal: AbortSignal | undefined) {
    void this[LOOP_FRAME](action, signal);
  }

  /** Runs the action so many times. The previous call must have settled. */
  repeat(times: number): Promise<void> {
    return new Promise((resolve, reject) => this.#resume({ times, resolve, reject }));
  }

  /** This never returns. It waits for the next batch, and is collected with its `Repeater`. */
  async "@weak/ref loop"(action: () => unknown, signal: AbortSignal | undefined): Promise<never> {
    for (;;) {
      const batch = await new Promise<Batch>((resolve) => this.#resume = resolve);
      try {
        for (let i = 0; i < batch.times; i++) {
          if (signal?.aborted) throw signal.reason;
          this.count++;
          await action();
        }
        batch.resolve();
      } catch (error) {
        batch.reject(error);
      }
    }
  }
}
