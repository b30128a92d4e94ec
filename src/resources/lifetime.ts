// The life cycle of one value, from `own` or `open` until its `close` has finished.
//
// Words used in this folder:
//
// - value: the thing to close, such as a file descriptor.
// - resource: the object that the user holds for a value.
// - lifetime: the state of one value. It outlives the resource, so that it can still be closed.
// - forgotten: said of a resource that was garbage collected without being released.
// - kind: the options and state of one `Cleaner`.
// - room: the part of a cleaner's limit that is free, and the class that keeps count of it.
// - waiter: a call of `open` that is queued until there is room for it.
//
// Who holds whom:
//
//   user ──▶ Cleaner ──────────────────────▶ ResourceKind ──▶ close, onForgotten
//   user ──▶ Resource ──▶ ResourceLifetime ──▶ ResourceKind ──▶ Room ──▶ waiting Openings
//                         ResourceLifetime ──▶ value, and the lifetimes of its parent and children
//   registry ┄▶ Resource (weakly), and ──▶ its ResourceLifetime
//
// Nothing in the library holds a resource strongly. A parent and its children are therefore
// garbage collected independently, and the link between them only decides the order in which their
// values close.
import { reportRejectionAtExit } from "../internal/at_exit.ts";
import type { Droppable } from "../internal/finalizers.ts";
import { nextSerial } from "../internal/serial.ts";
import { LinkedList, type ListNode } from "../internal/linked_list.ts";
import { isThenable } from "../internal/checks.ts";
import { CloseErrors } from "./close_errors.ts";
import { isInExitTask, reportUncatchable, runAtExit } from "./exit_tasks.ts";
import type { ResourceKind } from "./kind.ts";

/** A lifetime is "pending" from the call of `open` until `make` has given its value. */
type Stage = "pending" | "open" | "closing" | "closed";

/** The lifetime of a parent or a child. Its value may have any type, since no relative reads it. */
// deno-lint-ignore no-explicit-any
export type AnyLifetime = ResourceLifetime<any>;

/**
 * Closes one value as soon as its resource is released or forgotten, no `use` is under way and all
 * of its children have closed. A tree of parents may be of any depth, so no method recurses.
 */
export class ResourceLifetime<T> implements Droppable {
  /** A unique number. It is public so that a deep comparison can tell two resources apart. */
  readonly serial: number = nextSerial();
  readonly #kind: ResourceKind<T>;
  readonly #cost: number;
  #value: T | undefined;
  /** The call stack where the resource was made, if the cleaner has `onForgotten`. */
  #stack: string | undefined;
  #stage: Stage = "pending";
  #isReleased = false;
  #isForgotten = false;
  #isExiting = false;
  /** The number of calls of `use` whose work has not finished. */
  #uses = 0;
  #parent: AnyLifetime | undefined;
  #nodeInParent: ListNode<AnyLifetime> | undefined;
  /** The children that have not finished closing, oldest first. */
  #children: LinkedList<AnyLifetime> | undefined;
  /** Where an error of `close` goes. All lifetimes that one call has released share it. */
  #errors: CloseErrors | undefined;
  /** During the pending stage, tells the call of `open` that the parent was released. */
  #onReleased: (() => void) | undefined;
  #cancelAtExit: (() => void) | undefined;
  /** The promise that an `await using` is waiting for. Calling `#onClosed` settles it. */
  #disposal: Promise<void> | undefined;
  #onClosed: (() => void) | undefined;

  /** Joins the parent at once, which keeps the parent open in case `make` needs it. */
  constructor(
    kind: ResourceKind<T>,
    cost: number,
    parent: AnyLifetime | undefined,
    stack: string | undefined,
    onReleased?: () => void,
  ) {
    this.#kind = kind;
    this.#cost = cost;
    this.#stack = stack;
    this.#onReleased = onReleased;
    if (!parent) return;
    this.#parent = parent;
    parent.#children ??= new LinkedList();
    this.#nodeInParent = parent.#children.push(this);
  }

  get isReleased(): boolean {
    return this.#isReleased;
  }

  /** The value. Callers must check `isReleased` first, because closing clears it. */
  get value(): T {
    return this.#value as T;
  }

  /** Ends the pending stage with a value, for which the caller has taken room. */
  begin(value: T): void {
    this.#value = value;
    this.#stage = "open";
    this.#onReleased = undefined;
    if (this.#nodeInParent?.next) {
      // Children close newest first, and this value is newer than all of its siblings.
      const siblings = this.#parent!.#children!;
      siblings.remove(this.#nodeInParent);
      this.#nodeInParent = siblings.push(this);
    }
    if (this.#kind.closesAtExit) this.#cancelAtExit = runAtExit(this.#closeForExit.bind(this));
  }

  /** Ends the pending stage with a value that nobody wants any more, and closes it. */
  beginReleased(value: T): void {
    this.#isReleased = true;
    this.begin(value);
    this.#closeUpwards();
  }

  /** Ends the pending stage without a value. */
  abandon(): void {
    this.#onReleased = undefined;
    this.#stage = "closed";
    const parent = this.#leaveParent();
    if (parent) parent.#closeUpwards();
  }

  /** Calls `work`, and postpones closing until it has returned or its promise has settled. */
  use<R>(work: (value: T) => R): R {
    this.#uses++;
    let isAsync = false;
    try {
      const result = work(this.#value as T);
      if (!isThenable(result)) return result;
      const settled = Promise.resolve(result).finally(this.#endUse.bind(this));
      isAsync = true;
      return settled as R;
    } finally {
      if (!isAsync) this.#endUse();
    }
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

  /** Like `release`, but returns a promise that settles once the value is closed. */
  dispose(): Promise<void> | undefined {
    if (this.#disposal || this.#stage === "closed") return this.#disposal;
    // If this lifetime was released through an ancestor, it gets a `CloseErrors` of its own, so
    // that the errors of that ancestor's other descendants are not thrown here.
    const errors = this.#errors?.root === this ? this.#errors : new CloseErrors(this);
    this.#errors = errors;
    errors.startCatching();
    const closed = new Promise<void>((resolve) => this.#onClosed = resolve);
    const disposal = closed.then(() => errors.throwCaught());
    this.#disposal = disposal;
    if (!this.#isReleased) this.#releaseTree(errors);
    return disposal;
  }

  #endUse(): void {
    this.#uses--;
    this.#closeUpwards();
  }

  /** Releases this and its descendants, depth first and newest first. */
  #releaseTree(errors: CloseErrors): void {
    const toRelease: AnyLifetime[] = [this];
    for (let next = toRelease.pop(); next; next = toRelease.pop()) {
      if (next.#isReleased) continue;
      next.#isReleased = true;
      next.#errors = errors;
      next.#children?.copyTo(toRelease);
      next.#onReleased?.();
      // A lifetime that has children stays open here. It closes when its last child does.
      next.#closeUpwards();
    }
  }

  /** Closes this if nothing postpones that, and then each ancestor that was only waiting for it. */
  #closeUpwards(): void {
    let parent = this.#closeIfFree();
    while (parent) parent = parent.#closeIfFree();
  }

  /** Starts closing if nothing postpones it. Returns the parent if `close` has also finished. */
  #closeIfFree(): AnyLifetime | undefined {
    if (!this.#canClose()) return undefined;
    const closing = this.#callClose();
    if (!closing) return this.#finish();
    this.#finishAfter(closing);
  }

  #canClose(): boolean {
    return (this.#isReleased || this.#isForgotten) && this.#stage === "open" &&
      (this.#uses === 0 || this.#isExiting) && (this.#children?.isEmpty ?? true);
  }

  /** Calls `onForgotten` and `close`, and returns the promise to wait for, if any. Never throws. */
  #callClose(): Promise<unknown> | undefined {
    // Called as plain functions, these do not receive our internal object as `this`.
    const { close, onForgotten } = this.#kind;
    const value = this.#value as T;
    const stack = this.#stack;
    this.#stage = "closing";
    // A released resource may live on, and with it this object, which must not retain the value.
    this.#value = undefined;
    this.#stack = undefined;
    try {
      if (this.#isForgotten && onForgotten) reportRejectionAtExit(onForgotten(value, stack!));
    } catch (error) {
      this.#fail(error);
    }
    try {
      const result = close(value);
      if (!isThenable(result)) return undefined;
      const closing = Promise.resolve(result);
      // During the exit, this reports a rejection, and nothing waits for the promise.
      reportRejectionAtExit(closing);
      return isInExitTask() ? undefined : closing;
    } catch (error) {
      this.#fail(error);
    }
  }

  #finishAfter(closing: Promise<unknown>): void {
    const finish = () => {
      const parent = this.#finish();
      if (parent) parent.#closeUpwards();
    };
    closing.then(finish, (error) => {
      this.#fail(error);
      finish();
    });
  }

  #fail(error: unknown): void {
    if (this.#errors) this.#errors.add(error);
    else reportUncatchable(error);
  }

  /** Gives the room back after `close`, and returns the parent, which may now be able to close. */
  #finish(): AnyLifetime | undefined {
    this.#cancelAtExit?.();
    this.#cancelAtExit = undefined;
    this.#kind.room.giveBack(this.#cost, this.#isForgotten);
    this.#onClosed?.();
    this.#onClosed = undefined;
    this.#disposal = undefined;
    this.#errors = undefined;
    this.#stage = "closed";
    return this.#leaveParent();
  }

  /** Removes this from its parent's children, and returns the former parent. */
  #leaveParent(): AnyLifetime | undefined {
    const parent = this.#parent;
    if (parent) parent.#children!.remove(this.#nodeInParent!);
    this.#parent = undefined;
    this.#nodeInParent = undefined;
    return parent;
  }

  /**
   * Closes this value and its descendants in the usual order. The event loop may never run again,
   * so the exit waits for no `use`, no `make` and no async `close`.
   *
   * Each child gets an exit task of its own. If one `close` calls `exit()`, which never returns,
   * the rest of the tree is then still in the exit queue.
   */
  #closeForExit(): void {
    if (this.#stage === "closed") return;
    this.#isReleased = true;
    this.#isExiting = true;
    this.#errors?.dismissCallers();
    this.#kind.room.stopAdmitting();
    // Exit tasks run newest first, so this one runs after those of the children.
    runAtExit(this.#closeWithoutWaiting.bind(this));
    const children: AnyLifetime[] = [];
    this.#children?.copyTo(children);
    for (const child of children) runAtExit(child.#closeForExit.bind(child));
  }

  /** Closes this value during the exit, and then each ancestor that was only waiting for it. */
  #closeWithoutWaiting(): void {
    // A child is still in the list only if its `close` has called `exit()`, and so never returns.
    while (this.#children?.first) this.#children.first.#leaveParent();
    let next = this.#stage === "open" ? this : this.#leaveParent();
    while (next) {
      next.#errors?.dismissCallers();
      next = next.#closeIfFree();
    }
  }
}
