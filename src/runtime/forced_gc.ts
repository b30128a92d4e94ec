import { realNow } from "./clock.ts";
import { applyPressure, findCollector } from "./collector.ts";
import { isWorkerd } from "./host.ts";

/**
 * A garbage collection that `applyPressure` causes cannot be timed, so it is assumed to take this
 * long.
 */
const ASSUMED_PRESSURE_MS = 25;

/**
 * Tells whether a finalizer may resolve a promise that the program is awaiting. workerd runs
 * finalizers, and the microtasks that they queue, outside of any request. Code that resumed there
 * could set no timer and do no I/O.
 */
export function canResumeCallersFromFinalizer(): boolean {
  return !isWorkerd();
}

/**
 * Forces a full garbage collection. Where the runtime offers no way to do that, it applies
 * allocation pressure instead. Resolves with the milliseconds that it took, and never rejects.
 */
export async function forceCollection(): Promise<number> {
  let start;
  try {
    const collect = findCollector();
    start = realNow();
    const result = collect();
    // Only a promise is awaited, so that the program's own microtasks are not timed too.
    if (result instanceof Promise) await result;
    return realNow() - start;
  } catch {
    start = realNow();
    applyPressure();
    return Math.max(realNow() - start, ASSUMED_PRESSURE_MS);
  }
}
