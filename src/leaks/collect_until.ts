import { checkFunction, checkOptions, show, verdictOf } from "../internal/checks.ts";
import { findCollector } from "../runtime/collector.ts";
import { nextRealJob, realNow } from "../runtime/real_time.ts";

export function timeoutOf(options: { timeout?: number } | undefined, byDefault: number): number {
  checkOptions(options, "collect");
  const { timeout = byDefault } = options ?? {};
  if (typeof timeout === "number" && timeout >= 0) return timeout;
  throw new TypeError(`Cannot collect: timeout must be 0 ms or more, not ${show(timeout)}`);
}

/** How many forced garbage collections have begun, and how many of them have ended. */
let begun = 0;
let ended = 0;

/** Forces a garbage collection in the next job, unless a concurrent call has run one by then. */
async function collectSoon(collect: () => unknown): Promise<void> {
  const before = begun;
  await nextRealJob();
  if (ended > before) return;
  begun++;
  try {
    await collect();
  } finally {
    ended++;
  }
}

/** Collects for `timeout` ms and at least `rounds` times, and tells whether `done()` came to hold. */
export async function collectFor(
  done: () => boolean,
  timeout: number,
  rounds: number,
): Promise<boolean> {
  const collect = findCollector();
  const deadline = realNow() + timeout;
  for (let round = 0; !done(); round++) {
    if (round >= rounds && realNow() > deadline) return false;
    await nextRealJob(); // Ends the job in which `done` may have pinned its object.
    await collectSoon(collect);
    await nextRealJob(); // Lets the finalizers run.
  }
  return true;
}

/**
 * For tests: forces collections, each in a job of its own, until `done()` holds.
 *
 * It needs no flag on Deno, Node and Bun, and works under fake timers. It rejects after `timeout`
 * milliseconds of real time (default 5,000), with what `done` throws, or, where no collector can be
 * had, with an error that says how to expose one.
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
  options?: { timeout?: number },
): Promise<void> {
  checkFunction(done, "collect");
  const timeout = timeoutOf(options, 5000);
  if (await collectFor(() => verdictOf(done(), "collect", "the condition"), timeout, 1)) return;
  throw new Error(
    `Gave up collecting: the condition is still false after ${timeout} ms. ` +
      "To see what holds an object, call whyAlive(new WeakRef(object)).",
  );
}
