// What `weak-ref watch` learns about a process at one moment, and the cohorts that follow from it.
import type { Cohort, Site } from "../profile/sites.ts";

/** The mean distance between samples. This is V8's default, which a busy server hardly notices. */
export const SAMPLE_BYTES = 32_768;

/** A reading follows a full garbage collection, so all that it has is alive. */
export interface Reading {
  elapsedMs: number;
  sites: Site[];
  heapBytes: number;
  /** The bytes of all buffers, if the runtime tells. They lie outside of the heap. */
  bufferBytes: number | undefined;
  /** The sum of the rises of the heap so far, which is at most what the process has allocated. */
  risenBytes: number;
}

function highestOrdinal({ sites }: Reading): number {
  let highest = 0;
  for (const { samples } of sites) {
    for (const { ordinal } of samples) highest = Math.max(highest, ordinal);
  }
  return highest;
}

/**
 * About how many samples the profiler has taken. A profile has only those that are alive, so the
 * work since the newest of them is estimated from the heap.
 */
function samplesTaken(readings: Reading[]): number {
  const ordinals = readings.map(highestOrdinal);
  const highest = Math.max(...ordinals);
  const since = readings.at(-1)!.risenBytes - readings[ordinals.indexOf(highest)].risenBytes;
  return highest + since / SAMPLE_BYTES;
}

/** A low estimate of what the process has allocated. */
export function allocatedBytes(readings: Reading[]): number {
  return Math.max(samplesTaken(readings) * SAMPLE_BYTES, readings.at(-1)!.risenBytes);
}

/**
 * Divides the watch into spans in which the process did equally much. With spans of equal time, a
 * lull in the load would leave a cohort empty, and make a leak look bounded.
 */
export function cohortsOf(readings: Reading[], count: number): Cohort[] {
  const length = samplesTaken(readings) / count;
  return Array.from({ length: count }, (_, i) => ({ from: i * length, to: (i + 1) * length }));
}
