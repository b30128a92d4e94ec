import { reportUncatchable } from "./exit_tasks.ts";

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
 * are reported as uncaught.
 */
export class CloseErrors {
  /** The lifetime of the resource on which the release was called. */
  readonly root: object;
  /** The number of callers that are waiting for the errors. */
  #callers = 0;
  #errors: unknown[] | undefined;

  constructor(root: object) {
    this.root = root;
  }

  /** Keeps `error` for a waiting caller, or reports it if there is none. */
  add(error: unknown): void {
    if (this.#callers === 0) return reportUncatchable(error);
    this.#errors ??= [];
    this.#errors.push(error);
  }

  /** Registers a caller, who must call `throwCaught` when it has finished waiting. */
  startCatching(): void {
    this.#callers++;
  }

  /** Unregisters a caller, and throws the errors that were kept for it, if there are any. */
  throwCaught(): void {
    if (this.#callers > 0) this.#callers--;
    const errors = this.#errors;
    if (!errors) return;
    this.#errors = undefined;
    throw combine(errors);
  }

  /** Reports the errors that were kept, and all later ones, because no caller will resume. */
  dismissCallers(): void {
    const errors = this.#errors ?? [];
    this.#callers = 0;
    this.#errors = undefined;
    for (const error of errors) reportUncatchable(error);
  }
}
