// Forces garbage collections in a loop. Reading a `WeakRef` keeps its object alive until the
// current turn of the event loop ends, so each garbage collection gets a turn of its own.
import { booleanResult, checkFunction, checkOptions, show } from "../internal/checks.ts";
import { findCollector } from "../runtime/collector.ts";
import { nextRealTurn, realDelay, realNow } from "../runtime/clock.ts";

/** Checks the timeout among the options of a call, and returns it in milliseconds. */
export function timeoutOf(options: { timeout?: number } | undefined, byDefault: number): number {
  const { timeout = byDefault } = options ?? {};
  if (typeof timeout === "number" && timeout >= 0) return timeout;
  throw new TypeError(`Cannot collect: timeout must be 0 ms or more, not ${show(timeout)}`);
}

/**
 * WebKit takes any word on the native stack for a reference, even one that an earlier call left
 * there. Turns that are all alike may never overwrite it, so after this many a timer runs too.
 */
const GCS_PER_TIMER = 4;

/** How many forced garbage collections have begun, and how many of them have ended. */
let begun = 0;
let ended = 0;

/** Forces a garbage collection in the next turn, unless a concurrent call has run one by then. */
async function collectSoon(collect: () => unknown): Promise<void> {
  const before = begun;
  await nextRealTurn();
  if (ended > before) return;
  begun++;
  try {
    await collect();
  } finally {
    ended++;
  }
}

/**
 * Forces garbage collections until `done()` returns true, and tells whether it did. It gives up
 * once both `timeout` ms and `minGcs` garbage collections have passed.
 */
export async function collectFor(
  done: () => boolean,
  timeout: number,
  minGcs: number,
): Promise<boolean> {
  const collect = findCollector();
  const deadline = realNow() + timeout;
  for (let gcs = 0; !done(); gcs++) {
    if (gcs >= minGcs && realNow() > deadline) return false;
    if (gcs > 0 && gcs % GCS_PER_TIMER === 0) await realDelay(1);
    await nextRealTurn(); // Ends the turn in which `done` may have read a `WeakRef`.
    await collectSoon(collect);
    await nextRealTurn(); // Lets the finalizers run.
  }
  return true;
}

/** Forces so many garbage collections, and lets the finalizers run after each. */
export async function collectTimes(times: number): Promise<void> {
  await collectFor(() => false, -1, times);
}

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
