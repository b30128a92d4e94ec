import { booleanResult, checkFunction, checkOptions } from "../internal/checks.ts";
import { collectFor, timeoutOf } from "./collect_for.ts";

/** The options of {@linkcode collectUntil}. */
export interface CollectUntilOptions {
  /**
   * How long to keep trying, in milliseconds of real time.
   *
   * @default {5000}
   */
  timeout?: number;
}

/**
 * Forces garbage collections until a condition holds. It is meant for tests.
 *
 * It needs no flag on current releases of Deno, Node and Bun, and it works under fake
 * timers. It returns to the event loop before each garbage collection, so the condition may call
 * `deref()` on the object that it waits for, although that keeps the object alive for the current
 * turn of the event loop.
 *
 * @param done The condition. It is called before and after each garbage collection, and must not be
 * async. An error that it throws is passed on.
 * @param options How long to keep trying.
 * @returns A promise that resolves once `done` has returned true.
 * @throws {Error} If the condition is still false after the timeout.
 * @throws {Error} If the runtime gives no way to force a garbage collection. The message says which
 * flag or setting it needs.
 * @throws {TypeError} If `done` is not a function or returns a promise, or if the timeout is
 * invalid.
 *
 * @example
 * ```ts
 * import { collectUntil, WeakSet } from "@weak/ref";
 *
 * const set = new WeakSet([{}]);
 * await collectUntil(() => set.size === 0);
 * ```
 */
export async function collectUntil(
  done: () => boolean,
  options?: CollectUntilOptions,
): Promise<void> {
  checkFunction(done, "collect");
  checkOptions(options, "collect", ["timeout"]);
  const timeout = timeoutOf(options, 5000);
  if (await collectFor(() => booleanResult(done(), "collect", "the condition"), timeout, 1)) return;
  throw new Error(
    `Gave up collecting: the condition is still false after ${timeout} ms. ` +
      "To see what holds an object, call whyAlive(new WeakRef(object)).",
  );
}
