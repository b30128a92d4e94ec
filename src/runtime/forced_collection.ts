import { isWorkerd } from "./background.ts";
import { findCollector } from "./collector.ts";
import { realNow } from "./real_time.ts";

const PRESSURE_BUFFERS = 8;
const PRESSURE_BUFFER_BYTES = 32 << 20;
/** The collection that pressure starts runs later and in steps, where it cannot be timed. */
const ASSUMED_PRESSURE_MS = 25;

/**
 * Engines count the bytes of an `ArrayBuffer` towards their next full garbage collection. These
 * buffers are never written to, so they take address space but next to no memory.
 */
function applyPressure(): ArrayBuffer[] {
  // A Cloudflare Worker is ended if it passes its memory limit, which is less than this asks for.
  if (isWorkerd()) return [];
  const buffers: ArrayBuffer[] = [];
  try {
    while (buffers.length < PRESSURE_BUFFERS) buffers.push(new ArrayBuffer(PRESSURE_BUFFER_BYTES));
  } catch {
    // An engine refuses a buffer only after it has collected to make room, which is what we want.
  }
  return buffers;
}

/**
 * Tells whether a finalizer may resolve a promise that the program is awaiting. workerd runs
 * finalizers, and the microtasks that they queue, outside of any request. Code that resumed there
 * could set no timer and do no I/O.
 */
export function canResumeCallersFromFinalizer(): boolean {
  return !isWorkerd();
}

/**
 * Forces a full garbage collection, or presses the engine for one where no collector can be had.
 * Resolves with the milliseconds that this cost, and never rejects.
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
