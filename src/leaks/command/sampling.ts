// Runs V8's sampling heap profiler in another process, and reads it at even intervals. The profiler
// remembers the stack that made about one object in each 32 KB, until that object dies.
import { type SamplingProfile, sitesOf } from "../../heap/profile/sites.ts";
import { type Reading, SAMPLE_BYTES } from "../../heap/watch/readings.ts";
import { ConnectionLost, type Inspector } from "./inspector.ts";

/** Each reading costs the process a full garbage collection. This gives three to each quarter. */
const SPANS = 12;
/** After Ctrl-C, the last reading may take this long. */
const LAST_READING_MS = 5000;
/** How often the size of the heap is asked for, which costs the process no garbage collection. */
const POLL_MS = 100;

interface HeapUsage {
  usedSize: number;
  /** The bytes of buffers, which V8 reports from version 13 on. */
  backingStorageSize?: number;
}

export interface Plan {
  durationMs: number;
  /** Ends the sampling early. */
  signal: AbortSignal;
  onElapsed(ms: number): void;
}

export interface Sampling {
  /** One from the start, and one from the end of each span. */
  readings: Reading[];
  /** Why the process gave no more answers, if that ended the sampling. */
  loss?: string;
}

/** V8 has one profiler, and whoever stops it does so for all of its users. */
async function refuseIfInUse(inspector: Inspector): Promise<void> {
  const isInUse = await inspector.send("HeapProfiler.getSamplingProfile").then(
    () => true,
    () => inspector.lost.throwIfAborted(),
  );
  if (isInUse) throw new Error("its heap profiler is in use, as by --heap-prof or another watch");
}

class Sampler {
  readonly readings: Reading[] = [];
  readonly #inspector: Inspector;
  readonly #start = performance.now();
  #usedBytes: number | undefined;
  /** The sum of the rises of the heap, which is at most what the process has allocated. */
  #risenBytes = 0;

  constructor(inspector: Inspector) {
    this.#inspector = inspector;
  }

  get elapsedMs(): number {
    return performance.now() - this.#start;
  }

  async poll(): Promise<HeapUsage> {
    const usage = await this.#inspector.send<HeapUsage>("Runtime.getHeapUsage");
    this.#risenBytes += Math.max(usage.usedSize - (this.#usedBytes ?? Infinity), 0);
    this.#usedBytes = usage.usedSize;
    return usage;
  }

  /** V8 collects garbage before it gives the profile, so the size is asked for right behind it. */
  async read(): Promise<void> {
    const [{ profile }, usage] = await Promise.all([
      this.#inspector.send<{ profile: SamplingProfile }>("HeapProfiler.getSamplingProfile"),
      this.poll(),
    ]);
    this.readings.push({
      elapsedMs: this.elapsedMs,
      sites: sitesOf(profile),
      heapBytes: usage.usedSize,
      bufferBytes: usage.backingStorageSize,
      risenBytes: this.#risenBytes,
    });
  }
}

/** Samples as planned, and closes the session whatever happens, which stops the profiler. */
export async function sample(inspector: Inspector, plan: Plan): Promise<Sampling> {
  const { durationMs, signal, onElapsed } = plan;
  const spanMs = durationMs / SPANS;
  let timer: ReturnType<typeof setTimeout> | undefined;
  function hurry(): void {
    timer = setTimeout(() => inspector.close("it gave no answer"), LAST_READING_MS);
  }
  signal.addEventListener("abort", hurry);
  const sampler = new Sampler(inspector);
  const { readings } = sampler;
  try {
    await refuseIfInUse(inspector);
    await inspector.send("HeapProfiler.startSampling", { samplingInterval: SAMPLE_BYTES });
    await sampler.read();
    while (readings.length <= SPANS && !signal.aborted) {
      // However long the readings take, the process gets half of each span for its own work.
      const end = Math.max(readings.length * spanMs, sampler.elapsedMs + spanMs / 2);
      while (sampler.elapsedMs < end && !signal.aborted) {
        const wait = Math.max(Math.min(POLL_MS, end - sampler.elapsedMs), 1);
        await new Promise((resolve) => setTimeout(resolve, wait));
        await sampler.poll();
        onElapsed(sampler.elapsedMs);
      }
      await sampler.read();
    }
    // This stops the profiler too, and unlike `stopSampling` costs no further garbage collection.
    await inspector.send("HeapProfiler.disable");
    return { readings };
  } catch (error) {
    if (!(error instanceof ConnectionLost)) throw error;
    return { readings, loss: error.message };
  } finally {
    signal.removeEventListener("abort", hurry);
    clearTimeout(timer);
    inspector.close();
  }
}
