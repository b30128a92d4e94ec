import { reportUncaught } from "../runtime/jobs.ts";

function combine(errors: unknown[]): unknown {
  if (errors.length === 1) return errors[0];
  const message = `Cannot close ${errors.length} resources: see the errors property`;
  return typeof AggregateError === "function"
    ? new AggregateError(errors, message)
    : Object.assign(new Error(message), { name: "AggregateError", errors });
}

/**
 * Takes the errors from closing a resource and the children that were released with it. They go to
 * a caller who is waiting in `release()` or `await using`, and are otherwise reported as uncaught.
 */
export class CloseErrors {
  /** The lifetime on which the release was called. */
  readonly root: object;
  #callers = 0;
  #errors: unknown[] | undefined;

  constructor(root: object) {
    this.root = root;
  }

  add(error: unknown): void {
    if (this.#callers === 0) return reportUncaught(error);
    this.#errors ??= [];
    this.#errors.push(error);
  }

  /** Keeps the errors from now on, for a caller who will call `throwCaught`. */
  startCatching(): void {
    this.#callers++;
  }

  /** Ends what `startCatching` began, and throws what has been caught, if anything. */
  throwCaught(): void {
    this.#callers--;
    const errors = this.#errors;
    if (!errors) return;
    this.#errors = undefined;
    throw combine(errors);
  }
}
