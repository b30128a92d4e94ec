// What this process can leak outside its JavaScript heap.
import { memoryInUse, openDescriptors } from "../../runtime/usage.ts";
import type { Budget } from "./budget.ts";
import type { Gauge } from "./gauges.ts";
import type { LocalMeter } from "./local_meter.ts";

const MIB = 2 ** 20;
/** The allocators and the engine's compilers keep a few megabytes of their own. */
const LEAST_NATIVE_GAIN = 8 * MIB;
/** The garbage collector's own records can take this share of a large heap. */
const COLLECTOR_SHARE = 1 / 8;
/**
 * Snapshots show each buffer, so beside them this gauge need only notice much. The profiler shows
 * none, so beside it even a byte for each run must count.
 */
const LEAST_EXTERNAL_GAIN = { withSnapshots: MIB, withProfiler: 256 };

const OUTSIDE = "That memory is outside the JavaScript heap.";
const MEMORY = { unit: "bytes", followsHeap: true } as const;

export const NATIVE = "native memory";

export function nativeGauges({ native }: Budget): Gauge[] {
  const gauge = {
    ...MEMORY,
    name: NATIVE,
    advice: `${OUTSIDE} Look at the action's zlib streams, native addons and WebAssembly modules.`,
    leastGain: Math.max(LEAST_NATIVE_GAIN, memoryInUse().heap * COLLECTOR_SHARE),
  };
  return [
    { ...gauge, read: () => native.gain },
    { ...gauge, read: () => native.doubtfulGain, isInconclusive: true },
  ];
}

export function localGauges(
  budget: Budget,
  meter: LocalMeter,
): Record<keyof typeof LEAST_EXTERNAL_GAIN, Gauge[]> {
  const common: Gauge[] = [{
    name: "file descriptor",
    advice: "Close each file, stream, socket and watcher that the action opens, and end each " +
      "worker and child process.",
    unit: "count",
    read: openDescriptors,
  }, {
    ...MEMORY,
    name: "WebAssembly memory",
    advice: `${OUTSIDE} Free what the action allocates in it.`,
    read: () => meter.wasmBytes,
  }, ...nativeGauges(budget)];
  const external = (leastGain: number): Gauge => ({
    ...MEMORY,
    name: "buffers or WebAssembly memory",
    advice: `${OUTSIDE} Free what the action allocates in it.`,
    leastGain,
    includesBuffers: true,
    read: () => memoryInUse().external,
  });
  return {
    withSnapshots: [...common, external(LEAST_EXTERNAL_GAIN.withSnapshots)],
    withProfiler: [...common, external(LEAST_EXTERNAL_GAIN.withProfiler)],
  };
}
