import { failAtExit, finishAtExit, isExiting } from "../internal/at_exit.ts";
import { reportUncaught } from "../runtime/uncaught.ts";

/** The name of one of the functions in a cleaner's options. */
export type CallbackName = "close" | "discard" | "onForgotten" | "onError";

/** An error from one of a cleaner's functions. */
export interface Failure {
  readonly error: unknown;
  readonly callback: CallbackName;
  /** Passes an error, with the value that it concerns, to the cleaner's `onError` if it has one. */
  readonly onError?: (error: unknown) => unknown;
}

function reportErrorOfOnError(error: unknown): void {
  reportFailure({ error, callback: "onError" });
}

/** Reports an error that no caller can catch. It never throws. */
export function reportFailure({ error, callback, onError }: Failure): void {
  if (onError) {
    try {
      finishAtExit(onError(error), reportErrorOfOnError);
    } catch (error) {
      reportErrorOfOnError(error);
    }
  } else if (isExiting()) {
    // An uncaught error is thrown from a microtask, which may never run during the exit.
    failAtExit(error, `The ${callback} function of a Cleaner`);
  } else {
    reportUncaught(error);
  }
}

/** Returns a single error as it is, and several as an `AggregateError`, which Hermes lacks. */
function combine(errors: unknown[]): unknown {
  if (errors.length === 1) return errors[0];
  const message = `Cannot close ${errors.length} resources: see the errors property`;
  return typeof AggregateError === "function"
    ? new AggregateError(errors, message)
    : Object.assign(new Error(message), { name: "AggregateError", errors });
}

/**
 * Gathers the errors from closing a resource and the children that were released with it. They are
 * thrown to a caller who is waiting in `release()` or `await using`. If no caller is waiting, they
 * are reported.
 */
export class CloseErrors {
  /** The lifetime of the resource on which the release was called. */
  readonly root: object;
  /** The number of callers that are waiting for the errors. */
  #callers = 0;
  #failures: Failure[] | undefined;
  /** The promise that `await using` is waiting for. Calling `#endWait` settles it. */
  #wait: Promise<void> | undefined;
  #endWait: (() => void) | undefined;

  constructor(root: object) {
    this.root = root;
  }

  /** Keeps `failure` for a waiting caller, or reports it if there is none. */
  add(failure: Failure): void {
    if (this.#callers === 0) return reportFailure(failure);
    this.#failures ??= [];
    this.#failures.push(failure);
  }

  /** Registers a caller, who must call `throwCaught` when it has finished waiting. */
  startCatching(): void {
    this.#callers++;
  }

  /** Unregisters a caller, and throws the errors that were kept for it, if there are any. */
  throwCaught(): void {
    if (this.#callers > 0) this.#callers--;
    const failures = this.#failures;
    if (!failures) return;
    this.#failures = undefined;
    throw combine(failures.map(({ error }) => error));
  }

  /** Returns a promise that settles after `endWait`, and rejects with the errors until then. */
  wait(): Promise<void> {
    if (this.#wait) return this.#wait;
    this.startCatching();
    const ended = new Promise<void>((resolve) => this.#endWait = resolve);
    this.#wait = ended.then(() => this.throwCaught());
    return this.#wait;
  }

  endWait(): void {
    this.#endWait?.();
    this.#wait = undefined;
    this.#endWait = undefined;
  }

  /** Reports the errors that were kept, and all later ones, because no caller will resume. */
  dismissCallers(): void {
    const failures = this.#failures ?? [];
    this.#callers = 0;
    this.#failures = undefined;
    for (const failure of failures) reportFailure(failure);
  }
}
