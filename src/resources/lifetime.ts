// The life cycle of one value, from `own` or `open` until its `close` has finished.
//
// The value is the thing to close, such as a file descriptor, and the resource is the object that
// the user holds for it. The lifetime outlives the resource, so that the value can still be closed
// if the resource is forgotten: garbage collected without having been released.
//
// Who holds whom:
//
//   user ──▶ Cleaner ──────────────────────▶ CleanerState ──▶ close and the other callbacks
//   user ──▶ Resource ──▶ ResourceLifetime ──▶ CleanerState ──▶ Capacity ──▶ waiting Openings
//                         ResourceLifetime ──▶ value, and the lifetimes of its parent and children
//   registry ┄▶ Resource (weakly), and ──▶ its ResourceLifetime
//   user ──▶ a stream or an iterator that `use` returned ──▶ ResourceLifetime
//
// The library holds a resource only if it is strong. A parent and its children are therefore
// garbage collected independently, and the link between them only decides the order in which their
// values close.
import { finishAtExit, isExiting, onceAtExit } from "../internal/at_exit.ts";
import { type Droppable, retire } from "../internal/finalizers.ts";
import { callNested } from "../internal/nesting.ts";
import { hasFinalization } from "../runtime/features.ts";
import { nextSerial } from "../internal/ids.ts";
import type { ListNode } from "../internal/linked_list.ts";
import { isThenable } from "../internal/checks.ts";
import { type CallbackName, CloseErrors, type Failure, reportFailure } from "./close_errors.ts";
import { Children } from "./children.ts";
import { type ResultListener, watchResult } from "./results/watch_result.ts";
import type { CleanerState } from "./cleaner_state.ts";

/** A lifetime is "pending" from the call of `open` until `make` has given its value. */
type Stage = "pending" | "open" | "closing" | "closed";

/** The lifetime of a parent or a child. Its value may have any type, since no relative reads it. */
// deno-lint-ignore no-explicit-any
export type AnyLifetime = ResourceLifetime<any>;

/** The checked options of `own` and `open`. */
export interface CheckedOptions {
  readonly cost: number;
  readonly parent: AnyLifetime | undefined;
  readonly strong: boolean;
}

/**
 * Closes one value as soon as its resource is released or forgotten, no `use` or result of one is
 * unfinished, and all of its children have closed. A tree of parents may be of any depth, so no method recurses.
 */
export class ResourceLifetime<T> implements Droppable, ResultListener {
  /** A unique number. It is public so that a deep comparison can tell two resources apart. */
  readonly serial: number = nextSerial();
  /** Cleared on closing, since the registry may still hold this and `close` may hold the resource. */
  #cleaner: CleanerState<T>;
  readonly #cost: number;
  readonly #isStrong: boolean;
  /** A strong resource, until it is released. The registry holds this lifetime, and so holds it. */
  #strongResource: object | undefined;
  #value: T | undefined;
  /** The call stack where the resource was made, if the cleaner has `onForgotten`. */
  #stack: string | undefined;
  #stage: Stage = "pending";
  #isReleased = false;
  #isForgotten = false;
  #isDiscarded = false;
  #isExiting = false;
  /** While the resource is idle, the time at which it became so. See idle_time.ts. */
  #idleSince: number | undefined;
  /** The number of calls of `use` whose work has not finished. */
  #uses = 0;
  /** The unfinished streams and iterators that `use` has returned, and whether one was forgotten. */
  #results: { count: number; wasForgotten: boolean } | undefined;
  #parent: AnyLifetime | undefined;
  #nodeInParent: ListNode<AnyLifetime> | undefined;
  /** The children that have not finished closing, oldest first. */
  #children: Children<AnyLifetime> | undefined;
  /** Where an error of `close` goes. All lifetimes that one call has released share it. */
  #errors: CloseErrors | undefined;
  /** During the pending stage, tells the call of `open` that the parent was released. */
  #onParentReleased: (() => void) | undefined;
  #cancelAtExit: (() => void) | undefined;
  /** The promise of an async `close` that began before the exit. */
  #closing: Promise<unknown> | undefined;

  /** Joins the parent at once, which keeps the parent open in case `make` needs it. */
  constructor(
    cleaner: CleanerState<T>,
    { cost, parent, strong }: CheckedOptions,
    stack: string | undefined,
    onParentReleased?: () => void,
  ) {
    this.#cleaner = cleaner;
    this.#cost = cost;
    this.#isStrong = strong;
    this.#stack = stack;
    this.#onParentReleased = onParentReleased;
    if (!parent) return;
    this.#parent = parent;
    parent.#children ??= new Children();
    this.#nodeInParent = parent.#children.push(this);
  }

  get isReleased(): boolean {
    return this.#isReleased;
  }

  /** Whether any child has not finished closing, or is still waited for. */
  get hasChildren(): boolean {
    return this.#children?.isEmpty === false;
  }

  get isInUse(): boolean {
    return this.#uses > 0 || this.#hasResults;
  }

  /** The value. Callers must check `isReleased` first, because closing clears it. */
  get value(): T {
    return this.#value as T;
  }

  /** Ends the pending stage with a value, for which the caller has taken capacity. */
  begin(value: T): void {
    this.#value = value;
    this.#stage = "open";
    this.#onParentReleased = undefined;
    this.#cleaner.counts.open++;
    this.#startIdling();
    if (this.#nodeInParent?.next) {
      // Children close newest first, and this value is newer than all of its siblings.
      const siblings = this.#parent!.#children!;
      siblings.remove(this.#nodeInParent);
      this.#nodeInParent = siblings.push(this);
    }
    if (this.#cleaner.closesAtExit) this.#cancelAtExit = onceAtExit(this.#closeForExit.bind(this));
  }

  /** Keeps `resource` from being garbage collected, if it was asked to be strong. */
  holdIfStrong(resource: object): void {
    if (this.#isStrong) this.#strongResource = resource;
  }

  /** Ends the pending stage with a value that nobody wants any more, and closes it. */
  closeUnwantedValue(value: T): void {
    this.#isReleased = true;
    this.begin(value);
    this.#closeUpwards();
  }

  /** Ends the pending stage without a value. */
  endWithoutValue(): void {
    this.#onParentReleased = undefined;
    this.#stage = "closed";
    const parent = this.#detachAndGetParent();
    if (parent) parent.#closeUpwards();
  }

  /** Calls `work`, and postpones closing until it, its promise and its result have finished. */
  use<R>(work: (value: T) => R): R {
    this.#uses++;
    this.#stopIdling();
    let isAsync = false;
    try {
      const result = work(this.#value as T);
      if (!isThenable(result)) return this.#handBack(result);
      const settled = Promise.resolve(result).then(
        this.#endAsyncUse.bind(this),
        this.#failAsyncUse.bind(this),
      );
      isAsync = true;
      return settled as R;
    } finally {
      if (!isAsync) this.#endUse();
    }
  }

  resultStarted(): void {
    this.#results ??= { count: 0, wasForgotten: false };
    this.#results.count++;
  }

  resultAdvanced(): void {
    this.#stopIdling();
    this.#startIdling();
  }

  resultEnded(wasForgotten: boolean): void {
    this.#results!.count--;
    this.#results!.wasForgotten = wasForgotten && this.#isReleased;
    this.resultAdvanced();
    this.#closeUpwards();
  }

  /** The finalizer calls this once the resource is garbage collected, even if it was released. */
  drop(): void {
    if (this.#isReleased) return;
    this.#isForgotten = true;
    this.#closeUpwards();
  }

  /** Releases this and its descendants, and throws the errors of those that close at once. */
  release(): void {
    if (this.#isReleased) return;
    const errors = new CloseErrors(this);
    errors.startCatching();
    this.#releaseTree(errors);
    errors.throwCaught();
  }

  /** Like `release`, but this value, and none of its descendants, goes to `discard`. */
  discard(): void {
    if (this.#isReleased) return;
    this.#isDiscarded = true;
    this.release();
  }

  /** Gives up the value without closing it. It must be unreleased, unused and childless. */
  disown(): T {
    const value = this.#value as T;
    this.#markReleased();
    const parent = this.#freeAndGetParent();
    if (parent) parent.#closeUpwards();
    return value;
  }

  /** Like `release`, but returns a promise that settles once the value is closed or parked. */
  dispose(): Promise<void> | undefined {
    if (this.#stage === "closed") return undefined;
    // If this lifetime was released through an ancestor, it gets a `CloseErrors` of its own, so
    // that the errors of that ancestor's other descendants are not thrown here.
    const errors = this.#errors?.root === this ? this.#errors : new CloseErrors(this);
    this.#errors = errors;
    const disposal = errors.wait();
    if (this.#isReleased) this.#updateParking();
    else this.#releaseTree(errors);
    return disposal;
  }

  get #hasResults(): boolean {
    return this.#results !== undefined && this.#results.count > 0;
  }

  /** Whether it took a garbage collection to let this close, which the pacer wants to know. */
  get #neededGc(): boolean {
    return this.#isForgotten || this.#results?.wasForgotten === true;
  }

  #handBack<R>(result: R): R {
    return watchResult(result, this.#value, this);
  }

  #endAsyncUse(result: unknown): unknown {
    try {
      return this.#handBack(result);
    } finally {
      this.#endUse();
    }
  }

  #failAsyncUse(error: unknown): never {
    this.#endUse();
    throw error;
  }

  #endUse(): void {
    this.#uses--;
    this.#startIdling();
    this.#closeUpwards();
  }

  /** A lifetime is idle while a garbage collection might be all that it is waiting for. */
  #startIdling(): void {
    if (this.#uses > 0 || this.#stage !== "open" || this.#idleSince !== undefined) return;
    const mayBeForgotten = this.#isReleased
      ? this.#isParked
      : !this.#isStrong && (!this.#isForgotten || this.hasChildren || this.#hasResults);
    if (mayBeForgotten) this.#idleSince = this.#cleaner.capacity.noteIdle(this.#cost);
  }

  /**
   * A forgotten parent stays idle until it closes, because it may be waiting for a child that
   * another garbage collection would find.
   */
  #stopIdling(): void {
    if (this.#idleSince === undefined) return;
    this.#cleaner.capacity.pacer.noteNotIdle(this.#cost, this.#idleSince, this.#neededGc);
    this.#idleSince = undefined;
  }

  #markReleased(): void {
    const isRegistered = this.#stage === "open" && !this.#isReleased && !this.#isForgotten;
    if (isRegistered && hasFinalization) retire(this);
    this.#isReleased = true;
    this.#strongResource = undefined;
    this.#stopIdling();
  }

  /** Lets an `await using` of this very resource go on. */
  #endDisposal(): void {
    if (this.#errors?.root === this) this.#errors.endWait();
  }

  /**
   * A released lifetime is parked if it waits only for results of `use`, its own or those of its
   * descendants. `await using` must not wait for that, since its caller may be the one to read them.
   */
  get #isParked(): boolean {
    if (!this.#isReleased || this.#stage !== "open" || this.#uses > 0) return false;
    return this.hasChildren ? this.#children!.areAllParked : this.#hasResults;
  }

  #updateParking(): void {
    let parent = this.#updateParkingAndGetParent();
    while (parent) parent = parent.#updateParkingAndGetParent();
  }

  /** Returns the parent if its own state may have changed too. */
  #updateParkingAndGetParent(): AnyLifetime | undefined {
    const isParked = this.#isParked;
    if (isParked) {
      this.#endDisposal();
      this.#startIdling();
    } else if (this.#isReleased) {
      this.#stopIdling();
    }
    const parent = this.#parent;
    return parent && parent.#children!.setParked(this, isParked) ? parent : undefined;
  }

  /** Releases this and its descendants, depth first and newest first. */
  #releaseTree(errors: CloseErrors): void {
    const toRelease: AnyLifetime[] = [this];
    for (let next = toRelease.pop(); next; next = toRelease.pop()) {
      if (next.#isReleased) continue;
      next.#markReleased();
      next.#errors = errors;
      next.#children?.copyTo(toRelease);
      next.#onParentReleased?.();
      // A lifetime that has children stays open here. It closes when its last child does.
      next.#closeUpwards();
    }
  }

  /** Closes this if nothing postpones that, and then each ancestor that was only waiting for it. */
  #closeUpwards(): void {
    if (this.#canClose()) callNested(ResourceLifetime.#closeFrom, this);
    else this.#updateParking();
  }

  static #closeFrom(lifetime: AnyLifetime): void {
    let next: AnyLifetime | undefined = lifetime;
    while (next) next = next.#tryCloseAndGetParent();
  }

  /**
   * Starts closing if nothing postpones it. If `close` has also finished, it returns the parent,
   * which may have been waiting for that. Otherwise no parent can close yet.
   */
  #tryCloseAndGetParent(): AnyLifetime | undefined {
    if (this.#canClose()) {
      const closing = this.#callClose();
      if (!closing) return this.#countClosedAndGetParent();
      if (isExiting()) this.#finishAtExit(closing);
      else this.#finishAfter(closing);
    }
    this.#updateParking();
  }

  #canClose(): boolean {
    return (this.#isReleased || this.#isForgotten) && this.#stage === "open" &&
      (!this.isInUse || this.#isExiting) && !this.hasChildren;
  }

  /** The function that closes this value. */
  get #closerName(): "close" | "discard" {
    return (this.#isForgotten || this.#isDiscarded) && this.#cleaner.discard ? "discard" : "close";
  }

  /** Calls `close` or `discard`, and returns the promise to wait for, if any. It never throws. */
  #callClose(): Promise<unknown> | undefined {
    this.#stage = "closing";
    this.#stopIdling();
    if (this.#isForgotten) this.#reportForgotten();
    const name = this.#closerName;
    // Called as a plain function, it does not receive our internal object as `this`.
    const close = this.#cleaner[name]!;
    const value = this.#value as T;
    try {
      const result = close(value);
      if (isThenable(result)) return Promise.resolve(result);
    } catch (error) {
      this.#fail(error, name);
    }
  }

  #reportForgotten(): void {
    const { counts, onForgotten, onError } = this.#cleaner;
    counts.forgotten++;
    try {
      const result = onForgotten?.(this.#value as T, this.#stack!);
      if (!isThenable(result)) return;
      const report = this.#reporterFor("onForgotten");
      if (onError && !isExiting()) result.then(undefined, report);
      else finishAtExit(result, report);
    } catch (error) {
      this.#fail(error, "onForgotten");
    }
  }

  #finishAfter(closing: Promise<unknown>): void {
    this.#closing = closing;
    // The exit clears `#closing` when it takes the promise over.
    closing.then(() => this.#closing && this.#finishClosing(), (error) => {
      if (!this.#closing) return;
      this.#fail(error, this.#closerName);
      this.#finishClosing();
    });
  }

  #finishAtExit(closing: Promise<unknown>): void {
    this.#closing = undefined;
    finishAtExit(closing, this.#reporterFor(this.#closerName), this.#finishClosing.bind(this));
  }

  #finishClosing(): void {
    const parent = this.#countClosedAndGetParent();
    if (parent) parent.#closeUpwards();
  }

  /** Returns the cleaner's `onError`, if it has one, bound to this value. */
  #errorHandler(): Failure["onError"] {
    const { onError } = this.#cleaner;
    const value = this.#value as T;
    return onError && ((error) => onError(error, value));
  }

  /** Returns a function that reports an error for which no caller can be waiting. */
  #reporterFor(callback: CallbackName): (error: unknown) => void {
    const onError = this.#errorHandler();
    return (error) => reportFailure({ error, callback, onError });
  }

  #fail(error: unknown, callback: CallbackName): void {
    const failure = { error, callback, onError: this.#errorHandler() };
    if (this.#errors) this.#errors.add(failure);
    else reportFailure(failure);
  }

  /** Counts the value as closed, and returns the parent, which may now be able to close. */
  #countClosedAndGetParent(): AnyLifetime | undefined {
    this.#cleaner.counts.closed++;
    return this.#freeAndGetParent();
  }

  /** Gives the capacity back, and returns the former parent. */
  #freeAndGetParent(): AnyLifetime | undefined {
    // A released resource may live on, and with it this object, which must not retain the value.
    this.#value = undefined;
    this.#stack = undefined;
    this.#cleaner.counts.open--;
    this.#cancelAtExit?.();
    this.#cancelAtExit = undefined;
    this.#cleaner.capacity.giveBack(this.#cost, this.#neededGc);
    this.#cleaner = undefined!;
    this.#closing = undefined;
    this.#endDisposal();
    this.#errors = undefined;
    this.#stage = "closed";
    return this.#detachAndGetParent();
  }

  /** Removes this from its parent's children, and returns the former parent. */
  #detachAndGetParent(): AnyLifetime | undefined {
    const parent = this.#parent;
    if (parent) parent.#children!.remove(this.#nodeInParent!);
    this.#parent = undefined;
    this.#nodeInParent = undefined;
    return parent;
  }

  /**
   * Closes this value and its descendants in the usual order. The exit waits for no `use` and no
   * `make`, and for an async `close` only if it can.
   *
   * Each child gets an exit task of its own. If one `close` calls `exit()`, which never returns,
   * the rest of the tree is then still in the exit queue.
   */
  #closeForExit(): void {
    if (this.#stage === "closed") return;
    this.#cleaner.capacity.beginExit();
    this.#markReleased();
    this.#isExiting = true;
    this.#errors?.dismissCallers();
    // Exit tasks run newest first, so this one runs after those of the children.
    onceAtExit(this.#closeWithoutWaiting.bind(this));
    const children: AnyLifetime[] = [];
    this.#children?.copyTo(children);
    for (const child of children) onceAtExit(child.#closeForExit.bind(child));
    if (this.#closing) this.#finishAtExit(this.#closing);
  }

  /** Closes this value during the exit, and then each ancestor that was only waiting for it. */
  #closeWithoutWaiting(): void {
    // A child is still in the list only if its `close` has called `exit()`, and so never returns.
    while (this.#children?.first) this.#children.first.#detachAndGetParent();
    let next = this.#stage === "open" ? this : this.#detachAndGetParent();
    while (next) {
      next.#errors?.dismissCallers();
      next = next.#tryCloseAndGetParent();
    }
  }
}
