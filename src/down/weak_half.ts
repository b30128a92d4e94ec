import type { Outcome } from "./outcome.ts";
import type { Down, Monitor } from "./types.ts";
import type { Watch } from "./watch.ts";

/** What the user sees of a watch. */
export class WeakHalf<D> implements Monitor<D> {
  readonly #watch: Watch<D>;
  readonly #outcome: Outcome<D> | undefined;

  /** Takes the outcome if the watch will not keep it. */
  constructor(watch: Watch<D>, outcome: Outcome<D> | undefined) {
    this.#watch = watch;
    this.#outcome = outcome;
  }

  get id(): string {
    return this.#watch.id;
  }

  get active(): boolean {
    return this.#watch.active;
  }

  get down(): Promise<Down<D>> {
    return (this.#outcome ?? this.#watch.outcome).promise;
  }

  cancel(): boolean {
    return this.#watch.cancel();
  }
}
