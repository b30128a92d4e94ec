// Forces garbage collections in a loop. A job is one turn of the event loop. Reading a `WeakRef`
// pins its object, which means that the object cannot be collected until that job ends.
import { checkOptions, show } from "../internal/checks.ts";
import { findCollector } from "../runtime/collector.ts";
import { nextRealJob, realNow } from "../runtime/clock.ts";

/** Checks the options of a call, and returns its timeout in milliseconds. */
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

/**
 * Forces garbage collections until `done()` returns true, and tells whether it did. It gives up
 * once both `timeout` ms and `rounds` garbage collections have passed.
 */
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

/** Forces so many garbage collections, and lets the finalizers run after each. */
export async function collectTimes(times: number): Promise<void> {
  await collectFor(() => false, -1, times);
}
