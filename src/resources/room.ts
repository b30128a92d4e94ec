import { LinkedList, type ListNode } from "../internal/linked_list.ts";
import { canResumeCallersFromFinalizer } from "../runtime/forced_gc.ts";
import { collectWhileShort, runOnNextTick } from "./gc_loop.ts";
import { Pacer, type Usage } from "./pacer.ts";

/** A call of `open` that waits for room. */
export interface Waiter {
  readonly cost: number;
  /** Tells the waiter that it has left the queue and has its room. This must run no user code. */
  admit(): void;
}

/** Counts what one cleaner has open against its limit, and queues the callers that do not fit. */
export class Room implements Usage {
  readonly limit: number;
  /**
   * The number of callers that have their room and will call `make` in a microtask. While there
   * are any, a new caller must wait for a microtask too, or it would overtake them.
   */
  aboutToMake = 0;
  readonly #waiters = new LinkedList<Waiter>();
  readonly #pacer: Pacer = new Pacer(this);
  #used = 0;
  /** The number of values whose cost is part of `#used`. */
  #holders = 0;
  #isExiting = false;

  constructor(limit: number) {
    this.limit = limit;
  }

  get used(): number {
    return this.#used;
  }

  get hasWaiters(): boolean {
    return !this.#waiters.isEmpty;
  }

  /** Takes room at once, even past the limit. */
  take(cost: number): void {
    this.#used += cost;
    if (cost > 0) this.#holders++;
    if (this.#used <= this.limit) return;
    this.#pacer.notePassedLimit();
    collectWhileShort(this.#pacer);
  }

  /** Takes room if the cost fits and nobody is waiting, and tells whether it did. */
  tryTake(cost: number): boolean {
    if (this.hasWaiters || !this.#fits(cost)) return false;
    this.take(cost);
    return true;
  }

  /** Queues `waiter`, and returns the node that `leave` takes. */
  wait(waiter: Waiter): ListNode<Waiter> {
    this.#pacer.noteWaiter();
    const node = this.#waiters.push(waiter);
    collectWhileShort(this.#pacer);
    return node;
  }

  /** Removes a waiter that gave up. The waiters behind it may be small enough to fit. */
  leave(node: ListNode<Waiter>): void {
    this.#waiters.remove(node);
    this.#admitWaiters();
  }

  /** Returns the room of a value that has been closed, or that was never made. */
  giveBack(cost: number, wasForgotten: boolean): void {
    if (cost === 0) return;
    this.#holders--;
    // Fractional costs leave rounding errors in the sum, so it is reset when the last holder
    // leaves.
    this.#used = this.#holders === 0 ? 0 : Math.max(this.#used - cost, 0);
    this.#pacer.noteProgress();
    if (wasForgotten) this.#pacer.noteReclaimed(cost);
    if (wasForgotten && this.hasWaiters && !canResumeCallersFromFinalizer()) {
      runOnNextTick(this.#admitWaiters.bind(this));
    } else {
      this.#admitWaiters();
    }
  }

  /** Stops admitting waiters, because a value made after the exit would never be closed. */
  stopAdmitting(): void {
    this.#isExiting = true;
  }

  #fits(cost: number): boolean {
    return this.#used + cost <= this.limit;
  }

  #admitWaiters(): void {
    while (!this.#isExiting) {
      const waiter = this.#waiters.first;
      if (!waiter || !this.#fits(waiter.cost)) return;
      this.#waiters.removeFirst();
      this.take(waiter.cost);
      waiter.admit();
    }
  }
}
