import { dropWhenCollected } from "../internal/finalizers.ts";
import { RefError } from "../internal/ref_error.ts";
import { checkFunction } from "../internal/checks.ts";
import { addDisposeMethods } from "../runtime/dispose.ts";
import { hasFinalization } from "../runtime/features.ts";
import { nameClass } from "../runtime/inspect.ts";
import { ownValue, stateOf } from "../internal/receiver.ts";
import type { ResourceLifetime } from "./lifetime.ts";
import type * as api from "./types.ts";

/**
 * The key under which a resource holds its state. A `#private` field could not be read through a
 * `Proxy` of the resource, and a deep comparison would find all resources equal.
 */
const LIFETIME = Symbol("lifetime");

/** Returns the lifetime of the resource that `value` is or wraps, if it is one. */
export function lifetimeBehind<T>(value: api.Resource<T>): ResourceLifetime<T> | undefined {
  return ownValue(value, LIFETIME) as ResourceLifetime<T> | undefined;
}

/**
 * The object that the user holds. All of its state is in its lifetime, which the finalizer needs
 * after this object has been garbage collected. The members are documented in types.ts.
 */
export class Resource<T> implements api.Resource<T> {
  readonly [LIFETIME]: ResourceLifetime<T>;

  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  constructor(lifetime: ResourceLifetime<T>) {
    this[LIFETIME] = lifetime;
    lifetime.holdIfStrong(this);
    if (hasFinalization) dropWhenCollected(this, lifetime);
  }

  get value(): T {
    const lifetime = stateOf(this, LIFETIME, "resource.value");
    if (lifetime.isReleased) {
      throw new RefError("Cannot read the value of a resource: it or its parent was released");
    }
    return lifetime.value;
  }

  use<R>(work: (value: T) => R): R {
    const example = "resource.use((value) => read(value))";
    const lifetime = stateOf(this, LIFETIME, example);
    checkFunction(work, "use a resource", `; write ${example}`);
    if (lifetime.isReleased) {
      throw new RefError("Cannot use a resource: it or its parent was released");
    }
    return lifetime.use(work);
  }

  release(): void {
    stateOf(this, LIFETIME, "resource.release()").release();
  }

  discard(): void {
    stateOf(this, LIFETIME, "resource.discard()").discard();
  }

  disown(): T {
    const lifetime = stateOf(this, LIFETIME, "resource.disown()");
    if (lifetime.isReleased) {
      throw new RefError("Cannot disown a resource: it or its parent was released");
    }
    if (lifetime.hasChildren) {
      throw new Error("Cannot disown a resource: it has open children; close or disown them first");
    }
    if (lifetime.isInUse) {
      throw new Error(
        "Cannot disown a resource: it is in use; wait until each use, and any stream or iterator " +
          "that it returned, has finished",
      );
    }
    return lifetime.disown();
  }
}

nameClass(Resource, "Resource", (resource) => {
  const lifetime = stateOf(resource, LIFETIME, "console.log(resource)");
  return lifetime.isReleased ? { released: true } : { value: lifetime.value, released: false };
});
addDisposeMethods(Resource.prototype, {
  dispose(): void {
    this.release();
  },
  async asyncDispose(): Promise<void> {
    await stateOf(this, LIFETIME, "resource.release()").dispose();
  },
});
