import { LinkedList, type ListNode } from "../internal/linked_list.ts";
import { onExit, printAtExit } from "../runtime/exit.ts";
import { canResumeCallersFromFinalizer } from "../runtime/collector.ts";
import { hasProcess } from "../runtime/process.ts";
import { ExactSum } from "./exact_sum.ts";
import { collectUntilRoom, createPacer, runOnNextGcTimer } from "./gc_loop.ts";
import type { Pacer, Usage } from "./pacer.ts";

/** A call of `open` that waits for capacity. */
export interface Waiter {
  readonly cost: number;
  /** Tells the waiter that it has left the queue and has its capacity. It must run no user code. */
  admit(): void;
}

/**
 * The share by which a sum may exceed the limit and still fit. Costs and limits are rounded when
 * they are written, so that three times 0.1 is a little more than 0.3.
 */
const TOLERANCE = 2 * Number.EPSILON;

/** The capacities that have waiters. They share one exit listener. */
const waitedFor = /* @__PURE__ */ new Set<Capacity>();
let stopListening: (() => void) | undefined;

function warnOfAll(): void {
  for (const capacity of waitedFor) capacity.beginExit();
}

/** Makes `capacity` warn of its waiters at exit, and returns a function that cancels this. */
function warnAtExit(capacity: Capacity): () => void {
  if (waitedFor.size === 0) stopListening = onExit(warnOfAll);
  waitedFor.add(capacity);
  return () => {
    waitedFor.delete(capacity);
    if (waitedFor.size === 0) stopListening!();
  };
}

/** Counts what one cleaner has open against its limit, and queues the callers that do not fit. */
export class Capacity implements Usage {
  readonly limit: number;
  readonly pacer: Pacer;
  /**
   * The number of callers that have their capacity and will call `make` in a microtask. While there
   * are any, a new caller must wait for a microtask too, or it would overtake them.
   */
  aboutToMake = 0;
  readonly #waiters = new LinkedList<Waiter>();
  #waiting = 0;
  /** Each function resolves one call of `drain`. */
  readonly #drains = new Set<() => void>();
  readonly #used = new ExactSum();
  /** The number of values that are being made, are open or are closing, even at a cost of 0. */
  #valueCount = 0;
  #isExiting = false;
  #cancelWarning: (() => void) | undefined;

  constructor(limit: number, forceGc: boolean) {
    this.limit = limit;
    this.pacer = createPacer(this, forceGc);
  }

  get used(): number {
    return this.#used.value;
  }

  /** The number of calls of `open` in the queue. */
  get waiting(): number {
    return this.#waiting;
  }

  get hasBlockedCallers(): boolean {
    return this.#waiting > 0 || this.#drains.size > 0;
  }

  get isPastLimit(): boolean {
    return !this.allows(this.used);
  }

  /** Whether no value is open, being made or waited for. */
  get isDrained(): boolean {
    return this.#valueCount === 0 && this.#waiting === 0;
  }

  /** Tells whether a total cost is within the limit. */
  allows(total: number): boolean {
    return total <= this.limit || total - this.limit <= this.limit * TOLERANCE;
  }

  /** Takes capacity at once, even past the limit. */
  take(cost: number): void {
    this.#used.add(cost);
    this.#valueCount++;
    if (!this.isPastLimit) return;
    this.pacer.notePassedLimit();
    collectUntilRoom(this.pacer);
  }

  /** Takes capacity if the cost fits and nobody is queued, and tells whether it did. */
  tryTake(cost: number): boolean {
    if (this.#waiting > 0 || !this.allows(this.used + cost)) return false;
    this.take(cost);
    return true;
  }

  /** Queues `waiter`, and returns the node that `leave` takes. */
  wait(waiter: Waiter): ListNode<Waiter> {
    const node = this.#waiters.push(waiter);
    this.#countWaiters(1);
    this.#noteWaiter();
    return node;
  }

  /** Removes a waiter that gave up. The waiters behind it may be small enough to fit. */
  leave(node: ListNode<Waiter>): void {
    this.#waiters.remove(node);
    this.#countWaiters(-1);
    this.#resumeCallers();
  }

  /**
   * Calls `resolve`, which must run no user code, the next time that `isDrained` becomes true.
   * Returns a function that cancels this.
   */
  whenDrained(resolve: () => void): () => void {
    this.#drains.add(resolve);
    this.#noteWaiter();
    return () => this.#drains.delete(resolve);
  }

  /** Records that a resource has become idle, and returns a timestamp for the pacer. */
  noteIdle(cost: number): number {
    const since = this.pacer.noteIdle(cost);
    collectUntilRoom(this.pacer);
    return since;
  }

  /** Returns the capacity of a value that has been closed or disowned, or that was never made. */
  giveBack(cost: number, wasForgotten: boolean): void {
    this.#valueCount--;
    this.#used.add(-cost);
    if (cost > 0) this.pacer.noteProgress();
    if (wasForgotten) this.pacer.noteForgotten(cost);
    if (!this.hasBlockedCallers) return;
    if (wasForgotten && !canResumeCallersFromFinalizer()) {
      runOnNextGcTimer(this.#resumeCallers.bind(this));
    } else {
      this.#resumeCallers();
    }
  }

  /**
   * Stops admitting waiters, because a value made after the exit would never be closed. It warns of
   * them now, while the resources that they were waiting for are still open.
   */
  beginExit(): void {
    if (this.#isExiting) return;
    this.#isExiting = true;
    if (this.#cancelWarning) this.#warnOfWaiters();
  }

  #noteWaiter(): void {
    this.pacer.noteWaiter();
    collectUntilRoom(this.pacer);
  }

  #countWaiters(change: number): void {
    this.#waiting += change;
    if (this.#waiting === 0) {
      this.#cancelWarning?.();
      this.#cancelWarning = undefined;
    } else if (!this.#cancelWarning && hasProcess()) {
      this.#cancelWarning = warnAtExit(this);
    }
  }

  #warnOfWaiters(): void {
    const calls = this.#waiting === 1 ? "1 call" : `${this.#waiting} calls`;
    const cause = this.pacer.hasIdleResources
      ? "resources that were neither released nor garbage collected. Release each one, as with " +
        "`using`, and finish or close each stream or iterator that a `use` returned. Even a " +
        "suspended async function can keep its last resource alive."
      : "strong resources, or by a `make`, `use` or `close` that has not finished.";
    printAtExit(
      `Warning: the process ended with ${calls} of Cleaner.open() still waiting. ` +
        `The limit of ${this.limit} was taken by ${cause}`,
    );
  }

  #resumeCallers(): void {
    while (!this.#isExiting) {
      const waiter = this.#waiters.first;
      if (!waiter || !this.allows(this.used + waiter.cost)) break;
      this.#waiters.removeFirst();
      this.#countWaiters(-1);
      this.take(waiter.cost);
      waiter.admit();
    }
    if (!this.isDrained) return;
    for (const resolve of this.#drains) resolve();
    this.#drains.clear();
  }
}
