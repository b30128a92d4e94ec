import { checkSignal, reasonOf } from "../internal/signals.ts";
import { callStack } from "../runtime/call_stack.ts";
import { checkFunction } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { stateOf } from "../internal/receiver.ts";
import { ResourceKind } from "./kind.ts";
import { ResourceLifetime } from "./lifetime.ts";
import { Opening, type OpenRequest } from "./opening.ts";
import { checkOwnOptions, OPEN, OWN } from "./options.ts";
import { Resource as ResourceObject } from "./resource.ts";
import type { CleanerOptions, OpenOptions, OwnOptions, Resource } from "./types.ts";

/**
 * The key under which a cleaner holds its state. A `#private` field could not be read through a
 * `Proxy` of the cleaner, and a deep comparison would find all cleaners equal.
 */
const KIND = Symbol("kind");

/** Returns the state of a method's `this`. If it has none, the error shows `example`. */
function kindOf<T>(cleaner: Cleaner<T>, example: string): ResourceKind<T> {
  // The class does not declare the property, so that it stays out of the public types.
  return stateOf(cleaner as Cleaner<T> & { [KIND]: ResourceKind<T> }, KIND, example);
}

/** Checks the arguments of `open`, and throws if the call must be rejected without waiting. */
function requestOf<T>(
  kind: ResourceKind<T>,
  make: () => T | PromiseLike<T>,
  options: OpenOptions | undefined,
  stack: string | undefined,
): OpenRequest<T> {
  checkFunction(
    make,
    OPEN.action,
    "; write cleaner.open(() => connect()), or cleaner.own(value) for a value that is already open",
  );
  const signal = options?.signal;
  checkSignal(signal, OPEN.action, `; write ${OPEN.example}, { signal: controller.signal })`);
  const { cost, parent } = checkOwnOptions(options, OPEN);
  if (cost > kind.room.limit) {
    throw new RangeError(
      `Cannot ${OPEN.action}: a cost of ${cost} can never fit the limit of ${kind.room.limit}`,
    );
  }
  if (signal?.aborted) throw reasonOf(signal);
  return { kind, make, options: { cost, parent }, signal, stack };
}

/**
 * Closes the values of one kind of outside resource, such as files, connections or WebAssembly
 * objects. The cleaner wraps each value, such as a file descriptor, in a {@linkcode Resource}, and
 * closes the value exactly once, after that resource is released or garbage collected. It closes a
 * value before its parent, and never during a `use`, except at exit with the `atExit` option.
 *
 * With a `limit`, the cleaner forces garbage collections when it reaches that limit, so that the
 * resources which the program forgot to release are closed in time.
 *
 * A value is held strongly until it is closed, so it must not refer to its resource.
 *
 * @example
 * ```ts
 * import { Cleaner } from "@weak/ref";
 * import { assertEquals } from "@std/assert";
 *
 * const closed: string[] = [];
 * const leases = new Cleaner({ close: (name: string) => closed.push(name), limit: 1 });
 * leases.own("forgotten");
 * {
 *   using lease = await leases.open(() => "next"); // Waits for a garbage collection.
 *   assertEquals(lease.use((name) => name.length), 4);
 * }
 * assertEquals(closed, ["forgotten", "next"]);
 * ```
 *
 * @typeParam T The type of the values, which may be primitives.
 */
export class Cleaner<T> {
  /**
   * Creates a cleaner. A program needs only one for each kind of resource.
   *
   * @param options How to close a value, and how many may be open.
   * @throws {TypeError} If `close` is missing, or an option has the wrong type.
   * @throws {RangeError} If `limit` is not above 0.
   */
  constructor(options: CleanerOptions<T>) {
    Object.defineProperty(this, KIND, { value: new ResourceKind(options), enumerable: true });
  }

  /** The total cost of all values that are being made, are open, or have not finished closing. */
  get used(): number {
    return kindOf(this, "cleaner.used").room.used;
  }

  /**
   * Takes over a value that is already open. This never waits, so it may take `used` past the
   * limit. If it throws, the caller still has to close the value.
   *
   * @param value The open value, which is later passed to `close`. A promise is not awaited.
   * @param options The value's cost and parent.
   * @returns The resource that owns the value.
   * @throws {TypeError} If an option has the wrong type.
   * @throws {RangeError} If `cost` is negative or not finite.
   * @throws {RefError} If `parent` was released.
   */
  own(value: T, options?: OwnOptions): Resource<T> {
    const kind = kindOf(this, "cleaner.own(value)");
    const stack = kind.onForgotten && callStack(Cleaner.prototype.own);
    const { cost, parent } = checkOwnOptions(options, OWN);
    const lifetime = new ResourceLifetime(kind, cost, parent, stack);
    kind.room.take(cost);
    lifetime.begin(value);
    return new ResourceObject(lifetime);
  }

  /**
   * Waits until the cost fits the limit, then calls `make` and takes over the value that it gives.
   * Callers are served in the order in which they came. This method never throws synchronously:
   * each error below rejects the promise.
   *
   * @param make Opens the value, and may be async. If it fails, its cost no longer counts.
   * @param options The value's cost and parent, and a signal that ends the wait.
   * @returns The resource that owns the value. It rejects with the error of `make`, or with the
   * reason of an aborted `signal`.
   * @throws {TypeError} If `make` is not a function, or an option has the wrong type.
   * @throws {RangeError} If `cost` is negative, not finite or above the limit.
   * @throws {RefError} If `parent` is released before the value is made.
   */
  open(make: () => T | PromiseLike<T>, options?: OpenOptions): Promise<Resource<T>> {
    try {
      const kind = kindOf(this, "cleaner.open(make)");
      const stack = kind.onForgotten && callStack(Cleaner.prototype.open);
      const request = requestOf(kind, make, options, stack);
      return new Promise((resolve, reject) => new Opening(request, resolve, reject).start());
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

nameClass(Cleaner, "Cleaner", (cleaner) => {
  const { used, limit } = kindOf(cleaner, "console.log(cleaner)").room;
  return { used, limit };
});
