import assert from "node:assert/strict";
import { Bench } from "tinybench";
import { collect, liveBytes, nextJob } from "../lib/heap.ts";
import { nextTurn } from "./turns.ts";

/** Measures one thing for one contender, at one size. */
export type Measure = (size: number) => Promise<number>;
/** The measures of one contender, by name. */
export type Measures = Record<string, Measure>;
/** For each job, how to set up each of its contenders. */
export type Jobs = Record<string, Record<string, () => Measures>>;

const residents: unknown[] = [];

/**
 * Keeps an instance of a contender alive, as a program that uses it would. If a forced collection
 * takes the last instance of a class, V8 discards its shape and all code optimised for it.
 */
export function keepResident(instance: unknown): void {
  residents.push(instance);
}

export interface Item {
  id: number;
}

export function items(count: number): Item[] {
  return Array.from({ length: count }, (_, id) => ({ id }));
}

interface Phase<State> {
  /** Not timed. The work starts in a later job, on a collected heap. */
  prepare(size: number): State;
  /** Prepares once, for work that changes nothing. */
  reuse?: boolean;
  /** Marks work that takes up to seconds for each sample, so that it gets few samples. */
  slow?: boolean;
  /** Returns how many entries it dealt with, which must be `size`. */
  work(state: State, size: number): number | Promise<number>;
}

/**
 * Chooses how many samples to take of a phase.
 *
 * A phase that reuses its state has no forced garbage collection between samples. The engine's own
 * collections then fall inside some samples and triple their time, so it takes many samples to get
 * a steady median. A phase that is marked as slow gets few all the same, to keep the run short.
 */
function sampling(size: number, { reuse, slow }: { reuse?: boolean; slow?: boolean }) {
  if (size <= 2e4) return { warmupIterations: 5, iterations: 7 };
  if (reuse && !slow) return { warmupIterations: 2, iterations: 21 };
  return { warmupIterations: 1, iterations: 3 };
}

/** The median time of a phase, in nanoseconds for each entry. */
export function timed<State>({ prepare, reuse, slow, work }: Phase<State>): Measure {
  return async (size) => {
    const samples = sampling(size, { reuse, slow });
    const bench = new Bench({ ...samples, time: 0, warmupTime: 0, throws: true });
    let state: State | undefined;
    bench.add("phase", async () => assert.equal(await work(state!, size), size), {
      async: true,
      async beforeEach() {
        await nextTurn();
        if (!reuse || !state) {
          state = prepare(size);
          await collect();
        }
        await nextJob();
      },
    });
    const [{ result }] = await bench.run();
    assert(result.state === "completed");
    return result.latency.p50 * 1e6 / size;
  };
}

/** The heap that `store` adds to `size` live items, in bytes for each. */
export function weighed(store: (items: Item[]) => unknown): Measure {
  return async (size) => {
    store(items(1000)); // So that compiled code is not counted.
    const kept: unknown[] = [items(size)];
    const before = await liveBytes();
    kept.push(store(kept[0] as Item[]));
    const after = await liveBytes();
    assert.equal(kept.length, 2);
    return (after - before) / size;
  };
}

const POLL_MS = 1;
const RETRY_MS = 1000;
const GIVE_UP_MS = 120_000;

/** Bun scans the stack conservatively, and can pin a stray object for good. */
const PINNED = "Bun" in globalThis ? 16 : 0;

/**
 * Forces a collection, and waits until none of `size` entries is `left`. Resolves with `size`, for
 * use as the work of a phase.
 */
export async function reclaimed(size: number, left: () => number): Promise<number> {
  const start = performance.now();
  for (let retry = start; left() > PINNED;) {
    assert(performance.now() < start + GIVE_UP_MS, `${left()} entries were never reclaimed`);
    if (performance.now() >= retry) {
      await collect();
      retry = performance.now() + RETRY_MS;
    }
    // Asking what is left can cost more than a finalizer task does.
    for (const until = performance.now() + POLL_MS; performance.now() < until;) await nextJob();
  }
  return size;
}
