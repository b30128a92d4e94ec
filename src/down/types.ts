/** The message that tells an owner that a handle is gone. Plain data, so it can be cloned. */
export interface Down<D = undefined> {
  /** Always `"DOWN"`. */
  type: "DOWN";
  /** The `id` of the monitor that sent it. */
  id: string;
  /** Always `"weak_ref"`. */
  tag: "weak_ref";
  /**
   * `"released"` if the last copy was released, `"collected"` if it was collected or went with its
   * thread, and `"exit"` if the program ended first and `atExit` was set.
   */
  reason: "collected" | "released" | "exit";
  /** The `data` option. */
  data: D;
}

/** Who gets a DOWN: a function, or a `MessagePort`, `Worker`, `BroadcastChannel` or the like. */
export type Owner<D = undefined> =
  | ((down: Down<D>) => void)
  | { postMessage(down: Down<D>): void };

/** Options of {@linkcode weakRef} and {@linkcode monitor}. */
export interface MonitorOptions<D = undefined> {
  /** Comes back in the DOWN. It is held strongly, so it must not refer to the handle or target. */
  data?: D;
  /** Cancels the monitor when it is aborted. */
  signal?: AbortSignal;
  /** Sends DOWN with reason `"exit"` if the process or page ends normally first. */
  atExit?: boolean;
}

/** The weak half. It never keeps the handle or target alive, and DOWN comes without it too. */
export interface Monitor<D = undefined> {
  /** Opaque, and unique across threads. */
  readonly id: string;
  /** `false` once DOWN was sent or the monitor was cancelled. */
  readonly active: boolean;
  /**
   * Resolves with the DOWN, also when it is first read afterwards. On cancellation it rejects with
   * an `AbortError` or the signal's reason, never as an unhandled rejection. Awaiting it keeps no
   * process running.
   */
  readonly down: Promise<Down<D>>;
  /**
   * Is aborted with an `AbortError` when DOWN is sent, before the owner is called, and never by
   * cancellation. Its listeners are held as the owner is, so they must not refer to the handle.
   */
  readonly signal: AbortSignal;
  /** Stops delivery. Returns `true` if this call stopped it. */
  cancel(): boolean;
}

/**
 * The strong half: one copy of a handle. DOWN is sent when every copy is gone.
 *
 * `using` releases it. `await using` also waits for the promise that the owner returns, and throws
 * its rejection.
 */
export interface StrongRef extends Disposable, AsyncDisposable {
  /** Equals the `id` of the monitor. */
  readonly id: string;
  /**
   * Gives up this copy; further calls do nothing. If it was the last copy and
   * this is the thread that called `weakRef`, DOWN is delivered before it returns and an error from
   * the owner is thrown here.
   */
  release(): void;
  /**
   * Makes one more copy, as a ticket to transfer to another thread and {@linkcode adopt} there.
   * Throws after `release()`.
   */
  share(): Ticket;
}

/**
 * A copy of a handle on its way to another thread. {@linkcode StrongRef.share} makes it, and
 * {@linkcode adopt} turns it into a handle again.
 *
 * It is a `MessagePort`. The DOM's types and Node's each declare a class of that name, and in a
 * project that has both, a ticket counts as either.
 */
export type Ticket =
  & InstanceType<typeof MessageChannel>["port1"]
  // Node's class is found among the modules that `process.getBuiltinModule` can return. Importing
  // it would fail in a project that lacks Node's types.
  & (typeof globalThis extends {
    process: { getBuiltinModule(id: never): infer Module; getBuiltinModule(id: string): unknown };
  }
    ? Extract<Module, { isMainThread: boolean }> extends { MessagePort: { prototype: infer Port } }
      ? Port
    : unknown
    : unknown);
