// Tells whether the library's bookkeeping goes away, by the size of the heap.
import { assert } from "@std/assert";
import { capabilities, collectUntil } from "@weak/ref";
import { global, onlyIf, runtime } from "./runtime.ts";

/** How many operations a test needs for a leak in each of them to stand out from the noise. */
export const MANY = 20_000;

/** Well below what a leaked finalizer registration for every second operation would take. */
const ALLOWED_BYTES = 16 * MANY;

const TIMEOUT = 10_000;

/** Browsers tell no exact size, and Bun's varies by more than a leak of registrations would add. */
export const canWeighHeap = onlyIf(
  (runtime === "deno" || runtime === "node") && capabilities().finalization,
  "needs an exact size of the heap, and FinalizationRegistry",
);

function heapBytes(): number {
  return global.process.memoryUsage().heapUsed;
}

/**
 * Returns the lowest size of the heap over three garbage collections. A single reading can be too
 * high, which would hide a later leak.
 */
export async function settledHeapBytes(): Promise<number> {
  const readings: number[] = [];
  await collectUntil(() => readings.push(heapBytes()) > 3, { timeout: TIMEOUT });
  return Math.min(...readings.slice(1)); // The first one was taken before any collection.
}

export function isWithinNoise(bytes: number): boolean {
  return bytes < ALLOWED_BYTES;
}

/** Runs `action`, which does {@linkcode MANY} operations, and waits for the heap to shrink back. */
export async function assertHeapRecovers(action: () => unknown): Promise<void> {
  const before = await settledHeapBytes();
  await action();
  let growth = Infinity;
  try {
    await collectUntil(() => isWithinNoise(growth = heapBytes() - before), { timeout: TIMEOUT });
  } catch (error) {
    assert(false, `The heap is still ${growth} bytes larger. ${error}`);
  }
}
