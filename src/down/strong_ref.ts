import { answerToDisposeKeys } from "../runtime/dispose.ts";
import { nameClass } from "../runtime/inspect.ts";
import { ownValue, wrongReceiver } from "../internal/receiver.ts";
import type { Copy } from "./copy.ts";
import { dropWhenCollected } from "./finalizers.ts";
import type * as api from "./types.ts";

/** Not `#private`, so that it is found behind a proxy, and a deep comparison can tell handles apart. */
const COPY = Symbol("copy");

function copyOf(strong: StrongRef, example: string): Copy {
  const copy = ownValue(strong, COPY);
  if (copy) return copy as Copy;
  throw wrongReceiver(strong, example);
}

/** All of its state is in its copy: one more field here slows the collector by a tenth. */
export class StrongRef implements api.StrongRef {
  readonly [COPY]: Copy;

  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  constructor(copy: Copy) {
    this[COPY] = copy;
    // No token: the registration goes with the handle, and nothing else is in the registry's way.
    dropWhenCollected(this, copy);
  }

  get id(): string {
    return copyOf(this, "strong.id").id;
  }

  release(): void {
    copyOf(this, "strong.release()").drop("released");
  }

  share(): api.Ticket {
    const copy = copyOf(this, "strong.share()");
    if (copy.isReleased) throw new TypeError("Cannot share a handle: it was released");
    return copy.share() as api.Ticket;
  }
}

nameClass(
  StrongRef,
  "StrongRef",
  (strong) => ({ id: strong.id, released: strong[COPY].isReleased }),
);
answerToDisposeKeys(StrongRef.prototype, {
  dispose(): void {
    this.release();
  },
  async asyncDispose(): Promise<void> {
    await copyOf(this, "strong.release()").drop("released");
  },
});
