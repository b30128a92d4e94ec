import { answerToDisposeKeys } from "../runtime/dispose.ts";
import { nameClass } from "../runtime/inspect.ts";
import { SELF, selfOf } from "../runtime/receiver.ts";
import type { Copy } from "./copy.ts";
import { dropWhenCollected } from "./finalizers.ts";
import type * as api from "./types.ts";

/** Not `#private`, so that a deep comparison can tell two handles apart. */
const COPY = Symbol("copy");

export class StrongRef implements api.StrongRef {
  readonly [SELF] = this;
  readonly [COPY]: Copy;
  #released = false;

  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  constructor(copy: Copy) {
    this[COPY] = copy;
    // No token: the registration goes with the handle, and nothing else is in the registry's way.
    dropWhenCollected(this, copy);
  }

  get id(): string {
    return selfOf(this, StrongRef, "strong.id")[COPY].id;
  }

  release(): void {
    StrongRef.release(this);
  }

  share(): api.Ticket {
    const self = selfOf(this, StrongRef, "strong.share()");
    if (self.#released) throw new TypeError("Cannot share a handle: it was released");
    return self[COPY].share();
  }

  /** Returns what the owner returned, if this was the last copy. */
  static release(strong: StrongRef): unknown {
    const self = selfOf(strong, StrongRef, "strong.release()");
    self.#released = true;
    return self[COPY].drop("released");
  }

  static describe(strong: StrongRef): object {
    return { id: strong.id, released: selfOf(strong, StrongRef, "strong.id").#released };
  }
}

nameClass(StrongRef, "StrongRef", StrongRef.describe);
answerToDisposeKeys(StrongRef.prototype, {
  dispose(): void {
    this.release();
  },
  async asyncDispose(): Promise<void> {
    await StrongRef.release(this);
  },
});
