import { checkSignal, onAbort, reasonOf } from "../internal/signals.ts";
import { callStack } from "../runtime/call_stack.ts";
import { checkFunction, checkOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { stateOf } from "../internal/receiver.ts";
import { CleanerState } from "./cleaner_state.ts";
import { ResourceLifetime } from "./lifetime.ts";
import { Opening, type OpenRequest } from "./opening.ts";
import { checkOwnOptions, OPEN, OWN } from "./options.ts";
import { Resource as ResourceObject } from "./resource.ts";
import type {
  CleanerOptions,
  CleanerStats,
  DrainOptions,
  OpenOptions,
  OwnOptions,
  Resource,
} from "./types.ts";
import type { Capacity } from "./capacity.ts";

const DRAIN_ACTION = "drain a Cleaner";
const DRAIN_ADVICE = "; write cleaner.drain({ signal: controller.signal })";

/** Does the work of `Cleaner.drain`, but throws if the call must be rejected without waiting. */
function drain(capacity: Capacity, options: DrainOptions | undefined): Promise<void> {
  checkOptions(options, DRAIN_ACTION, ["signal"]);
  const signal = options?.signal;
  checkSignal(signal, DRAIN_ACTION, DRAIN_ADVICE);
  if (signal?.aborted) throw reasonOf(signal);
  if (capacity.isDrained) return Promise.resolve();
  return new Promise((resolve, reject) => {
    const stopListening = signal && onAbort(signal, () => {
      stopListening!();
      stopWaiting();
      reject(reasonOf(signal));
    });
    const stopWaiting = capacity.whenDrained(() => {
      stopListening?.();
      // An earlier listener can stop the abort event from reaching ours.
      if (signal?.aborted) reject(reasonOf(signal));
      else resolve();
    });
  });
}

/**
 * The key under which a cleaner holds its state. A `#private` field could not be read through a
 * `Proxy` of the cleaner, and a deep comparison would find all cleaners equal.
 */
const STATE = Symbol("state");

/** Returns the state of a method's `this`. If it has none, the error shows `example`. */
function stateBehind<T>(cleaner: Cleaner<T>, example: string): CleanerState<T> {
  // The class does not declare the property, so that it stays out of the public types.
  return stateOf(cleaner as Cleaner<T> & { [STATE]: CleanerState<T> }, STATE, example);
}

/** Checks the arguments of `open`, and throws if the call must be rejected without waiting. */
function requestOf<T>(
  state: CleanerState<T>,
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
  const checked = checkOwnOptions(options, OPEN);
  const { cost } = checked;
  if (!state.capacity.allows(cost)) {
    throw new RangeError(
      `Cannot ${OPEN.action}: a cost of ${cost} can never fit the limit of ${state.capacity.limit}`,
    );
  }
  if (signal?.aborted) throw reasonOf(signal);
  return { cleaner: state, make, options: checked, signal, stack };
}

/**
 * Closes the values of one type of outside resource, such as files, connections or WebAssembly
 * objects. The cleaner wraps each value, such as a file descriptor, in a {@linkcode Resource}, and
 * closes the value exactly once, after that resource is released or garbage collected. It closes a
 * value before its parent, and never during a `use`, except at exit with the `atExit` option.
 *
 * With a `limit`, the cleaner forces a garbage collection when it is full and some resources seem
 * to have been forgotten, so that those are closed in time.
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
   * Creates a cleaner. A program needs only one for each type of resource.
   *
   * @param options How to close a value, and how many may be open.
   * @throws {TypeError} If `close` is missing, or an option has the wrong type.
   * @throws {RangeError} If `limit` is not above 0.
   */
  constructor(options: CleanerOptions<T>) {
    Object.defineProperty(this, STATE, { value: new CleanerState(options), enumerable: true });
  }

  /** The total cost of all values that are being made, are open, or have not finished closing. */
  get used(): number {
    return stateBehind(this, "cleaner.used").capacity.used;
  }

  /**
   * Takes over a value that is already open. This never waits, so it may take `used` past the
   * limit. If it throws, the caller still has to close the value.
   *
   * @param value The open value, which is later passed to `close`. A promise is not awaited.
   * @param options The value's cost and parent, and whether the resource is strong.
   * @returns The resource that owns the value.
   * @throws {TypeError} If an option has the wrong type.
   * @throws {RangeError} If `cost` is negative or not finite.
   * @throws {RefError} If `parent` was released.
   */
  own(value: T, options?: OwnOptions): Resource<T> {
    const state = stateBehind(this, "cleaner.own(value)");
    const stack = state.onForgotten && callStack(Cleaner.prototype.own);
    const checked = checkOwnOptions(options, OWN);
    const lifetime = new ResourceLifetime(state, checked, stack);
    state.capacity.take(checked.cost);
    lifetime.begin(value);
    return new ResourceObject(lifetime);
  }

  /**
   * Waits until the cost fits the limit, then calls `make` and takes over the value that it gives.
   * Callers are served in the order in which they came. This method never throws synchronously:
   * each error below rejects the promise.
   *
   * @param make Opens the value, and may be async. If it fails, its cost no longer counts.
   * @param options The options of `own`, and a signal that ends the wait.
   * @returns The resource that owns the value. It rejects with the error of `make`, or with the
   * reason of an aborted `signal`.
   * @throws {TypeError} If `make` is not a function, or an option has the wrong type.
   * @throws {RangeError} If `cost` is negative, not finite or above the limit.
   * @throws {RefError} If `parent` is released before the value is made.
   */
  open(make: () => T | PromiseLike<T>, options?: OpenOptions): Promise<Resource<T>> {
    try {
      const state = stateBehind(this, "cleaner.open(make)");
      const stack = state.onForgotten && callStack(Cleaner.prototype.open);
      const request = requestOf(state, make, options, stack);
      return new Promise((resolve, reject) => new Opening(request, resolve, reject).start());
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Waits until no value is open, being made or waited for. It releases nothing and refuses no
   * later call. Like a waiting `open`, it gets garbage collections for forgotten resources, even
   * without a `limit`. This method never throws synchronously.
   *
   * @param options A signal that ends the wait.
   * @returns A promise that rejects with the reason of an aborted `signal`.
   * @throws {TypeError} If an option has the wrong type.
   */
  drain(options?: DrainOptions): Promise<void> {
    try {
      return drain(stateBehind(this, "cleaner.drain()").capacity, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Reads the cleaner's figures, as for a metrics endpoint.
   *
   * @returns A new plain object.
   */
  stats(): CleanerStats {
    const { counts, capacity } = stateBehind(this, "cleaner.stats()");
    const { open, closed, forgotten } = counts;
    const { forcedGcs, forcedGcMs } = capacity.pacer;
    return { open, waiting: capacity.waiting, closed, forgotten, forcedGcs, forcedGcMs };
  }
}

nameClass(Cleaner, "Cleaner", (cleaner) => {
  const { used, limit } = stateBehind(cleaner, "console.log(cleaner)").capacity;
  return { used, limit };
});
