import type { ListNode } from "../internal/linked_list.ts";
import { onAbort, reasonOf } from "../internal/signals.ts";
import { isThenable } from "../internal/checks.ts";
import type { ResourceKind } from "./kind.ts";
import { ResourceLifetime } from "./lifetime.ts";
import { type CheckedOptions, OPEN, releasedParent } from "./options.ts";
import { Resource } from "./resource.ts";
import type { Room, Waiter } from "./room.ts";

/** The checked arguments of one call of `open`. */
export interface OpenRequest<T> {
  kind: ResourceKind<T>;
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
  readonly #room: Room;
  readonly #make: () => T | PromiseLike<T>;
  readonly #signal: AbortSignal | undefined;
  readonly #lifetime: ResourceLifetime<T>;
  readonly #resolve: (resource: Resource<T>) => void;
  readonly #reject: (reason: unknown) => void;
  #isCancelled = false;
  #hasCalledMake = false;
  #stopListening: (() => void) | undefined;
  /** The place of this call in the queue, while it is waiting for room. */
  #node: ListNode<Waiter> | undefined;
  /** Schedules the call of `make` for a microtask. */
  #resume: (() => void) | undefined;

  constructor(
    { kind, make, options, signal, stack }: OpenRequest<T>,
    resolve: (resource: Resource<T>) => void,
    reject: (reason: unknown) => void,
  ) {
    this.cost = options.cost;
    this.#room = kind.room;
    this.#make = make;
    this.#signal = signal;
    this.#resolve = resolve;
    this.#reject = reject;
    if (signal) this.#stopListening = onAbort(signal, this.#heedSignal.bind(this));
    const onReleased = options.parent && this.#heedParent.bind(this);
    this.#lifetime = new ResourceLifetime(kind, options.cost, options.parent, stack, onReleased);
  }

  /** Calls `make` at once if there is room and no earlier caller is ahead. Otherwise it waits. */
  start(): void {
    const hasRoom = this.#room.tryTake(this.cost);
    if (hasRoom && this.#room.aboutToMake === 0) return this.#callMake();
    // Resuming through a promise runs `make` in the async context of its caller, and not inside
    // the `release()` that makes room for it.
    void new Promise<void>((resolve) => this.#resume = resolve).then(() => {
      this.#room.aboutToMake--;
      this.#callMake();
    });
    if (hasRoom) this.admit();
    else this.#node = this.#room.wait(this);
  }

  admit(): void {
    this.#node = undefined;
    this.#room.aboutToMake++;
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
    if (this.#isCancelled) return this.#lifetime.beginReleased(value);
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
    this.#room.giveBack(this.cost, false);
    this.#lifetime.abandon();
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
   * Rejects the call. If `make` is running, the call keeps its room and keeps its parent open until
   * `make` has settled. Otherwise it gives up both at once.
   */
  #cancel(reason: unknown): void {
    if (this.#isCancelled) return;
    this.#isCancelled = true;
    this.#stopListening?.();
    this.#reject(reason);
    if (this.#hasCalledMake) return;
    if (!this.#node) return this.#endWithoutValue();
    this.#room.leave(this.#node);
    this.#lifetime.abandon();
  }
}
