/**
 * The message that tells an owner that a handle, or a monitored object, is gone. It is plain data,
 * so it can be posted to another thread.
 *
 * @typeParam D The type of `data`.
 */
export interface Down<D = undefined> {
  /** Always `"DOWN"`. */
  type: "DOWN";
  /** The `id` of the monitor that sent it. */
  id: string;
  /** Always `"weak_ref"`. */
  tag: "weak_ref";
  /**
   * Why the message was sent:
   *
   * - `"released"`: the last copy of the handle was released.
   * - `"collected"`: the last copy, or the monitored object, was garbage collected, or the thread
   *   that held the last copy ended.
   * - `"exit"`: the program ended first, and the `atExit` option was set.
   */
  reason: "collected" | "released" | "exit";
  /** The value of the `data` option. */
  data: D;
}

/**
 * Who gets a DOWN: a function, or an object with a `postMessage` method, such as a `MessagePort`, a
 * `Worker` or a `BroadcastChannel`.
 *
 * @typeParam D The type of the DOWN's `data`.
 */
export type Owner<D = undefined> =
  | ((down: Down<D>) => void)
  | { postMessage: (down: Down<D>) => void };

/**
 * The options of {@linkcode weakRef} and {@linkcode monitor}.
 *
 * @typeParam D The type of `data`.
 */
export interface MonitorOptions<D = undefined> {
  /**
   * A value to send back in the DOWN, such as the id of what to clean up. It is held strongly, so
   * it must not refer to the handle or the monitored object. An `Error` in it keeps its stack as
   * text, and lets go of the objects on that stack.
   *
   * @default {undefined}
   */
  data?: D;
  /**
   * A signal that cancels the monitor when it is aborted.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
  /**
   * Whether to send DOWN, with the reason `"exit"`, if the process or page ends normally while the
   * monitor is still active. The natural end of a process waits for an async owner.
   *
   * @default {false}
   */
  atExit?: boolean;
}

/**
 * Watches a handle or an object without keeping it alive. You need not keep the monitor: the owner
 * gets its DOWN either way.
 *
 * @typeParam D The type of the DOWN's `data`.
 */
export interface Monitor<D = undefined> {
  /** Identifies this monitor, also across threads. The text has no other meaning. */
  readonly id: string;
  /** `false` once DOWN was sent or the monitor was cancelled. */
  readonly active: boolean;
  /**
   * Resolves with the DOWN, even if it is first read after that was sent. If the monitor is
   * cancelled, it rejects with an `AbortError` or with the reason of the `signal` option. That
   * never counts as an unhandled rejection. Awaiting this promise does not keep the process
   * running.
   */
  readonly down: Promise<Down<D>>;
  /**
   * A signal that is aborted with an `AbortError` when DOWN is sent, just before the owner is
   * called. Cancelling the monitor does not abort it. Its listeners are held strongly, as the owner
   * is, so they must not refer to the handle or the monitored object.
   *
   * @throws {Error} If the runtime has no `AbortController`.
   */
  readonly signal: AbortSignal;
  /**
   * Stops the monitor, so that it never sends DOWN.
   *
   * @returns `true` if this call stopped it, and `false` if it was no longer active.
   */
  cancel(): boolean;
}

/**
 * One copy of a handle, from {@linkcode weakRef} or {@linkcode adopt}. DOWN is sent when every copy
 * has been released or garbage collected.
 *
 * `using` releases it at the end of the block. `await using` also waits for the promise that the
 * owner returns, and throws if that rejects.
 */
export interface StrongRef extends Disposable, AsyncDisposable {
  /** Equals the `id` of the monitor. */
  readonly id: string;
  /**
   * Gives up this copy. Further calls do nothing. If it was the last copy, and this is the thread
   * that called `weakRef`, DOWN is delivered before the call returns.
   *
   * @throws Whatever the owner throws, if this call delivers the DOWN.
   */
  release(): void;
  /**
   * Makes one more copy of the handle, for another thread.
   *
   * @returns A ticket to transfer to that thread and pass to {@linkcode adopt} there. It counts as
   * a copy while it is on its way.
   * @throws {TypeError} If this copy was released.
   * @throws {Error} If the runtime has no `MessageChannel`, or is Bun before 1.4.
   */
  share(): Ticket;
}

/**
 * A copy of a handle on its way to another thread. {@linkcode StrongRef.share} makes it, and
 * {@linkcode adopt} turns it into a handle again.
 *
 * A ticket is a `MessagePort`. The DOM's types and Node's each declare a class of that name, and in
 * a project that has both, a ticket counts as either.
 */
export type Ticket =
  & InstanceType<typeof MessageChannel>["port1"]
  // Node's class is found among the modules that `process.getBuiltinModule` can return. Importing
  // it would fail in a project that lacks Node's types, and so would naming `process` directly. The
  // next comment stops dnt, the tool that builds the npm package, from replacing the global object
  // with one of its own.
  // dnt-shim-ignore
  & (typeof globalThis extends {
    process: { getBuiltinModule(id: never): infer Module; getBuiltinModule(id: string): unknown };
  }
    ? Extract<Module, { isMainThread: boolean }> extends { MessagePort: { prototype: infer Port } }
      ? Port
    : unknown
    : unknown);
