import { type Droppable, dropWhenCollected } from "./finalizers.ts";
import type { StrongRef } from "./types.ts";

/** What a handle counts as. It outlives the handle, so it must never refer to it. */
export interface Copy extends Droppable {
  readonly id: string;
  share(): MessagePort;
}

// Without Symbol.dispose, this is the key that esbuild and Babel compile `using` to.
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

export class Handle implements StrongRef {
  readonly #copy: Copy;
  #released = false;

  constructor(copy: Copy) {
    this.#copy = copy;
    // No token: the registration goes with the handle, and nothing else is in the registry's way.
    dropWhenCollected(this, copy);
  }

  get id(): string {
    return this.#copy.id;
  }

  release(): void {
    this.#released = true;
    this.#copy.drop("released");
  }

  share(): MessagePort {
    if (this.#released) throw new TypeError("Cannot share a handle: it was released");
    return this.#copy.share();
  }

  [DISPOSE](): void {
    this.release();
  }
}
