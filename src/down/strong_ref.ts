import { addDisposeMethods } from "../runtime/dispose.ts";
import { nameClass } from "../runtime/inspect.ts";
import { stateOf } from "../internal/receiver.ts";
import type { Copy } from "./copy.ts";
import { dropWhenCollected } from "../internal/finalizers.ts";
import { callNested } from "../internal/nesting.ts";
import type * as api from "./types.ts";

/** The key of the state. internal/receiver.ts says why that is not a `#private` field. */
const COPY = Symbol("copy");

function release(copy: Copy): unknown {
  return copy.drop("released");
}

/**
 * The object behind the public `StrongRef` interface. All of its state is in its `Copy`, because
 * one more field here makes garbage collection of many handles about a tenth slower.
 */
export class StrongRef implements api.StrongRef {
  readonly [COPY]: Copy;

  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  constructor(copy: Copy) {
    this[COPY] = copy;
    dropWhenCollected(this, copy);
  }

  get id(): string {
    return stateOf(this, COPY, "strong.id").id;
  }

  release(): void {
    callNested(release, stateOf(this, COPY, "strong.release()"));
  }

  share(): api.Ticket {
    const copy = stateOf(this, COPY, "strong.share()");
    if (copy.isReleased) throw new TypeError("Cannot share a handle: it was released");
    return copy.share() as api.Ticket;
  }
}

nameClass(
  StrongRef,
  "StrongRef",
  (strong) => ({ id: strong.id, released: strong[COPY].isReleased }),
);
addDisposeMethods(StrongRef.prototype, {
  dispose(): void {
    this.release();
  },
  async asyncDispose(): Promise<void> {
    await callNested(release, stateOf(this, COPY, "strong.release()"));
  },
});

/** Makes the `StrongRef` for `copy`, which is dropped when that `StrongRef` is collected. */
export function strongRefOf(copy: Copy): api.StrongRef {
  return new StrongRef(copy);
}
