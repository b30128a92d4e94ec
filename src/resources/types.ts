/**
 * Options of {@linkcode Cleaner}, which describe one type of resource.
 *
 * @typeParam T The type of the values to close.
 */
export interface CleanerOptions<T> {
  /**
   * Closes a value. It is called exactly once for each value that is neither given to `discard` nor
   * disowned, with no other argument, and may be async. If it throws or rejects, the value still
   * counts as closed.
   */
  close: (value: T) => unknown;
  /**
   * Closes a value whose state is unknown, because its resource was forgotten or discarded. It is
   * called in place of `close`, under the same rules. A pool should destroy such a connection, and
   * not lend it again.
   *
   * @default {close}
   */
  discard?: (value: T) => unknown;
  /**
   * The highest total cost that `open` allows. At the limit `open` waits, and the cleaner forces a
   * garbage collection if resources seem to have been forgotten. `own` may pass the limit.
   *
   * @default {Infinity}
   */
  limit?: number;
  /**
   * Whether the cleaner may force garbage collections, each of which pauses the program. Without
   * them, a forgotten resource stays open until the engine collects it by itself.
   *
   * @default {true}
   */
  forceGc?: boolean;
  /**
   * Whether to close the values that are still open when the process or page ends normally. The
   * natural end of a process waits for an async `close`. Any other exit cannot, and reports a
   * `close` that has not finished as failed.
   *
   * @default {false}
   */
  atExit?: boolean;
  /**
   * A function to call just before closing if a resource was garbage collected without a release.
   * `stack` is the text of the call stack where it was made. Giving this option makes every `own`
   * and `open` capture a stack. If it throws, its error goes to `onError`, and the value is still
   * closed.
   *
   * @default {undefined}
   */
  onForgotten?: (value: T, stack: string) => void;
  /**
   * Gets each error of `close`, `discard` or `onForgotten` that no caller can catch, with the value
   * that it concerns. Without this option, such an error is reported as uncaught. So is an error
   * that `onError` itself throws.
   *
   * @default {undefined}
   */
  onError?: (error: unknown, value: T) => void;
}

/** What {@linkcode Cleaner.stats} returns. The totals count from the creation of the cleaner. */
export interface CleanerStats {
  /** The number of values that have been made and have not finished closing. */
  open: number;
  /** The number of calls of `open` that are waiting for capacity. */
  waiting: number;
  /** The total of values for which `close` or `discard` has finished, even by failing. */
  closed: number;
  /** The total of values that went to be closed because their resource was forgotten. */
  forgotten: number;
  /** The total of garbage collections that were forced for this cleaner. */
  forcedGcs: number;
  /** How many milliseconds those garbage collections took. */
  forcedGcMs: number;
}

/** Options of {@linkcode Cleaner.drain}. */
export interface DrainOptions {
  /**
   * A signal that, when aborted, rejects the call with its reason.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
}

/** Options of {@linkcode Cleaner.own}. */
export interface OwnOptions {
  /**
   * What the value adds to `used` until it is closed, such as its size in bytes.
   *
   * @default {1}
   */
  cost?: number;
  /**
   * A resource that must stay open until this one is closed. It may belong to another cleaner.
   * Releasing the parent releases this resource too.
   *
   * @default {undefined}
   */
  parent?: Resource<unknown>;
  /**
   * Whether the cleaner holds the resource, so that it is never forgotten and closes only on
   * release or at exit. Use this for a database or a server that lasts as long as the program.
   *
   * @default {false}
   */
  strong?: boolean;
}

/** Options of {@linkcode Cleaner.open}. */
export interface OpenOptions extends OwnOptions {
  /**
   * A signal that, when aborted, rejects the call with its reason. A value that `make` gives after
   * that is closed. The signal has no effect once the call has resolved.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
}

/**
 * Owns a value, which is closed once this object is released or garbage collected.
 *
 * `using` releases it. `await using` also waits until the value is closed, and throws the error of
 * `close`. It does not wait for a stream or an iterator that a `use` returned.
 *
 * @typeParam T The type of the value.
 */
export interface Resource<T> extends Disposable, AsyncDisposable {
  /**
   * The value. Holding it does not keep the resource alive, so it can be closed while you work with
   * it. Read it only in the block of a `using` declaration, or before a later `release()`, which
   * both keep the resource alive. Elsewhere call {@linkcode Resource.use}.
   *
   * @throws {RefError} If the resource was released.
   */
  readonly value: T;
  /**
   * Calls `work` with the value, which stays open until `work` returns, throws or its promise
   * settles, even if the resource is released or garbage collected meanwhile.
   *
   * If `work` gives a stream, an async iterable or an iterator with `return`, the value also stays open until
   * that has ended, failed, been closed or been garbage collected. That does not apply to the value
   * itself or to one of its properties, such as the `stdout` of a child process.
   *
   * @typeParam R The type that `work` returns.
   * @param work What to do with the value.
   * @returns What `work` returns. A thenable comes back as a `Promise`, and a web stream as a new
   * stream with the same chunks.
   * @throws {TypeError} If `work` is not a function.
   * @throws {RefError} If the resource was released.
   */
  use<R>(work: (value: T) => R): R;
  /**
   * Releases the open children, newest first, and then closes the value. It calls `close` before
   * it returns, unless a `use` or a child that has not finished closing postpones that. Further
   * calls do nothing.
   *
   * @throws What a `close` throws during the call, or an `AggregateError` if several throw.
   */
  release(): void;
  /**
   * Releases a value that is broken. This is like {@linkcode Resource.release}, but the value goes
   * to the cleaner's `discard` function. Its children still go to `close`. The first call of
   * `release`, `discard` or `disown` decides, and a later release or discard does nothing.
   *
   * @throws What `discard` or a child's `close` throws during the call, as with `release`.
   */
  discard(): void;
  /**
   * Hands the value over to the caller, who must close it from now on. Its cost no longer counts,
   * it no longer keeps its parent open, and the resource counts as released.
   *
   * @returns The value.
   * @throws {RefError} If the resource was released.
   * @throws {Error} If the resource is in use, or has children that have not closed. Nothing
   * changes then.
   */
  disown(): T;
}
