/** Options of {@linkcode Cleaner}, which describe one kind of resource. */
export interface CleanerOptions<T> {
  /**
   * Closes a value. It is called exactly once for each, with the value and nothing else, and may be
   * async. A `close` that fails counts as done.
   */
  close: (value: T) => unknown;
  /**
   * The most that `used` may come to, in the unit of `cost`. At the limit `open` waits, and the
   * cleaner forces garbage collections to find the resources that were forgotten.
   *
   * @default {Infinity}
   */
  limit?: number;
  /**
   * Closes what is still open when the process or page ends normally.
   *
   * @default {false}
   */
  atExit?: boolean;
  /**
   * Is called just before `close` for a resource that was collected without being released.
   * `stack` is the text of the call stack where it was made. Giving this option makes every `own`
   * and `open` capture a stack.
   *
   * @default {undefined}
   */
  onForgotten?: (value: T, stack: string) => void;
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
   * Releasing it releases this one.
   *
   * @default {undefined}
   */
  parent?: Resource<unknown>;
}

/** Options of {@linkcode Cleaner.open}. */
export interface OpenOptions extends OwnOptions {
  /**
   * Rejects the call with the signal's reason. A value that `make` gives after that is closed. The
   * signal has no effect once the call has resolved.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
}

/**
 * Owns a value, which is closed once this object is released or collected.
 *
 * `using` releases it. `await using` also waits until the value is closed, and throws the error of
 * `close`.
 */
export interface Resource<T> extends Disposable, AsyncDisposable {
  /**
   * The value. Holding it does not hold the resource, so read it only where a `using` or a later
   * `release()` does. Elsewhere call {@linkcode Resource.use}.
   *
   * @throws {RefError} If the resource was released.
   */
  readonly value: T;
  /**
   * Calls `work` with the value, which stays open until `work` returns, throws or its promise
   * settles, even if the resource is released or forgotten meanwhile.
   *
   * @param work What to do with the value.
   * @returns What `work` returns. A thenable comes back as a `Promise`.
   * @throws {RefError} If the resource was released.
   */
  use<R>(work: (value: T) => R): R;
  /**
   * Releases the open children, newest first, and then closes the value: before it returns, unless
   * a `use` or a child that has not finished closing postpones that. Further calls do nothing.
   *
   * @throws What a `close` throws during the call, or an `AggregateError` if several throw.
   */
  release(): void;
}
