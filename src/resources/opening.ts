import type { ListNode } from "../internal/linked_list.ts";
import { onAbort, reasonOf } from "../internal/signals.ts";
import { isThenable } from "../internal/checks.ts";
import type { CleanerState } from "./cleaner_state.ts";
import { type CheckedOptions, ResourceLifetime } from "./lifetime.ts";
import { OPEN, releasedParent } from "./options.ts";
import { Resource } from "./resource.ts";
import type { Capacity, Waiter } from "./capacity.ts";

/** The checked arguments of one call of `open`. */
export interface OpenRequest<T> {
  cleaner: CleanerState<T>;
  make: () => T | PromiseLike<T>;
  options: CheckedOptions;
  signal: AbortSignal | undefined;
  stack: string | undefined;
}

/**
 * One call of `open`. It waits until its cost fits the cleaner's limit, calls `make`, and resolves
 * with a resource. Aborting its signal or releasing its parent rejects the call at once, at any of
 * those steps.
 */
export class Opening<T> implements Waiter {
  readonly cost: number;
  readonly #capacity: Capacity;
  readonly #make: () => T | PromiseLike<T>;
  readonly #signal: AbortSignal | undefined;
  readonly #lifetime: ResourceLifetime<T>;
  readonly #resolve: (resource: Resource<T>) => void;
  readonly #reject: (reason: unknown) => void;
  #isCancelled = false;
  #hasCalledMake = false;
  #stopListening: (() => void) | undefined;
  /** The place of this call in the queue, while it is waiting for capacity. */
  #node: ListNode<Waiter> | undefined;
  /** Schedules the call of `make` for a microtask. */
  #resume: (() => void) | undefined;

  constructor(
    { cleaner, make, options, signal, stack }: OpenRequest<T>,
    resolve: (resource: Resource<T>) => void,
    reject: (reason: unknown) => void,
  ) {
    this.cost = options.cost;
    this.#capacity = cleaner.capacity;
    this.#make = make;
    this.#signal = signal;
    this.#resolve = resolve;
    this.#reject = reject;
    if (signal) this.#stopListening = onAbort(signal, this.#heedSignal.bind(this));
    const onReleased = options.parent && this.#heedParent.bind(this);
    this.#lifetime = new ResourceLifetime(cleaner, options, stack, onReleased);
  }

  /**
   * Calls `make` at once if there is capacity and no earlier caller is ahead. Otherwise it waits.
   */
  start(): void {
    const fits = this.#capacity.tryTake(this.cost);
    if (fits && this.#capacity.aboutToMake === 0) return this.#callMake();
    // Resuming through a promise runs `make` in the async context of its caller, and not inside
    // the `release()` that makes capacity for it.
    void new Promise<void>((resolve) => this.#resume = resolve).then(() => {
      this.#capacity.aboutToMake--;
      this.#callMake();
    });
    if (fits) this.admit();
    else this.#node = this.#capacity.wait(this);
  }

  admit(): void {
    this.#node = undefined;
    this.#capacity.aboutToMake++;
    this.#resume!();
  }

  #callMake(): void {
    this.#heedSignal();
    if (this.#isCancelled) return;
    this.#hasCalledMake = true;
    const make = this.#make;
    let made;
    try {
      made = make();
      if (isThenable(made)) {
        Promise.resolve(made).then(
          (value) => this.#succeed(value as T),
          (error) => this.#fail(error),
        );
        return;
      }
    } catch (error) {
      return this.#fail(error);
    }
    this.#succeed(made);
  }

  #succeed(value: T): void {
    this.#heedSignal();
    if (this.#isCancelled) return this.#lifetime.closeUnwantedValue(value);
    this.#stopListening?.();
    this.#lifetime.begin(value);
    this.#resolve(new Resource(this.#lifetime));
  }

  /**
   * Rejects the call with the error of `make`. If the call was already cancelled, the error is
   * dropped, because the same signal has usually caused it.
   */
  #fail(error: unknown): void {
    this.#stopListening?.();
    this.#reject(error);
    this.#endWithoutValue();
  }

  #endWithoutValue(): void {
    this.#capacity.giveBack(this.cost, /* wasForgotten */ false);
    this.#lifetime.endWithoutValue();
  }

  /**
   * Cancels the call if its signal is aborted. This is also checked before and after `make`,
   * because an earlier listener can stop the abort event from reaching ours.
   */
  #heedSignal(): void {
    if (this.#signal?.aborted) this.#cancel(reasonOf(this.#signal));
  }

  #heedParent(): void {
    this.#cancel(releasedParent(OPEN));
  }

  /**
   * Rejects the call. If `make` is running, the call keeps its capacity and keeps its parent open
   * until `make` has settled. Otherwise it gives up both at once.
   */
  #cancel(reason: unknown): void {
    if (this.#isCancelled) return;
    this.#isCancelled = true;
    this.#stopListening?.();
    this.#reject(reason);
    if (this.#hasCalledMake) return;
    if (!this.#node) return this.#endWithoutValue();
    this.#capacity.leave(this.#node);
    this.#lifetime.endWithoutValue();
  }
}
