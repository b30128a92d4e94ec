/**
 * Options of {@linkcode Cleaner}, which describe one kind of resource.
 *
 * @typeParam T The type of the values to close.
 */
export interface CleanerOptions<T> {
  /**
   * Closes a value. It is called exactly once for each value, with no other argument, and may be
   * async. If it throws or rejects, the value still counts as closed.
   */
  close: (value: T) => unknown;
  /**
   * The highest total cost that `open` allows. At the limit `open` waits, and the cleaner forces
   * garbage collections to find the resources that were never released. `own` may pass the limit.
   *
   * @default {Infinity}
   */
  limit?: number;
  /**
   * Whether to close the values that are still open when the process or page ends normally.
   *
   * @default {false}
   */
  atExit?: boolean;
  /**
   * A function to call just before `close` if a resource was garbage collected without a release.
   * `stack` is the text of the call stack where it was made. Giving this option makes every `own`
   * and `open` capture a stack. If it throws, its error is reported as uncaught, and `close` still
   * runs.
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
   * Releasing the parent releases this resource too.
   *
   * @default {undefined}
   */
  parent?: Resource<unknown>;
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
 * `close`.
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
   * @typeParam R The type that `work` returns.
   * @param work What to do with the value.
   * @returns What `work` returns. A thenable comes back as a `Promise`.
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
}
