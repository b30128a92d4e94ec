// Puts one load on a pool, beside 200 MB of live objects, and prints the figures as JSON.
// Usage: pool_load.ts <load> <seconds>, with the collector exposed. See ../run_pool_bench.ts.
import assert from "node:assert/strict";
import process from "node:process";
import { setTimeout } from "node:timers/promises";
import { Cleaner } from "@weak/ref";
import { settle } from "../lib/heap.ts";
import { semaphore } from "./semaphore.ts";

const LIMIT = 10;
const CALLERS = 40;
const HEAP_BYTES = 200e6;

export interface PoolFigures {
  requests: number;
  /** The 99.9th percentile of the time for a request, including its wait. */
  slowMs: number;
  forcedGcs: number;
  /** The share of the run that forced garbage collections took. */
  forcedShare: number;
  /** The longest time for which a forgotten lease stayed open. */
  recoveryMs: number;
}

let turn = 0;
/** Stands for a query. Its time cycles through 10 to 30 ms. */
const work = () => setTimeout(10 + turn++ * 13 % 21);

/** When each lease that is still open was forgotten. */
const forgottenAt = new Map<number, number>();
let recoveryMs = 0;

function close(id: number): void {
  const since = forgottenAt.get(id);
  if (forgottenAt.delete(id)) recoveryMs = Math.max(recoveryMs, performance.now() - since!);
}

const pool = new Cleaner({ close, limit: LIMIT });
const acquire = semaphore(LIMIT);
const held: unknown[] = [];

async function withUse(id: number, isForgotten = false): Promise<void> {
  const lease = await pool.open(() => id);
  await lease.use(work);
  if (isForgotten) forgottenAt.set(id, performance.now());
  else lease.release();
}

/** Each function serves one request. */
const LOADS = {
  async "a plain semaphore"() {
    const lease = await acquire();
    await work();
    lease.release();
  },
  "use": (id) => withUse(id),
  async "using and value"(id) {
    using lease = await pool.open(() => id);
    await work();
    assert.equal(lease.value, id);
  },
  "one lease held throughout"(id) {
    if (id === 0) held.push(pool.own(-1));
    return withUse(id);
  },
  async "a cleaner for each request, with open"() {
    const cleaner = new Cleaner({ close() {}, limit: 2 });
    await Promise.all([1, 2, 3, 4].map(async (value) => {
      using _lease = await cleaner.open(() => value);
      await work();
    }));
  },
  async "a cleaner for each request, with own"() {
    const cleaner = new Cleaner({ close() {}, limit: 2 });
    const leases = [1, 2, 3, 4].map((value) => cleaner.own(value));
    await work();
    for (const lease of leases) lease.release();
  },
  "nine leases forgotten once": (id) => withUse(id, id >= 500 && id < 509),
  "nine in ten always forgotten": (id) => withUse(id, id % 10 > 0),
} satisfies Record<string, (id: number) => Promise<void>>;

export type Load = keyof typeof LOADS;

/** Returns the durations of the garbage collections that are forced from now on. */
function timeForcedGcs(): number[] {
  const collect = Reflect.get(globalThis, "gc");
  const durations: number[] = [];
  Reflect.set(globalThis, "gc", () => {
    const start = performance.now();
    collect();
    durations.push(performance.now() - start);
  });
  return durations;
}

async function fillHeap(): Promise<void> {
  while (process.memoryUsage().heapUsed < HEAP_BYTES) {
    held.push(Array.from({ length: 200_000 }, (_, id) => ({ id, tags: [id, id + 0.5] })));
    if (process.memoryUsage().heapUsed >= HEAP_BYTES) await settle();
  }
}

const request = LOADS[process.argv[2] as Load];
await fillHeap();
// The loads that run side by side start together, once all of their heaps are full.
console.log("ready");
await new Promise((resolve) => process.stdin.on("end", resolve).resume());

const gcs = timeForcedGcs();
const times: number[] = [];
const start = performance.now();
const end = start + Number(process.argv[3]) * 1000;
let started = 0;
await Promise.all(Array.from({ length: CALLERS }, async () => {
  while (performance.now() < end) {
    const before = performance.now();
    await request(started++);
    times.push(performance.now() - before);
  }
}));
const elapsed = performance.now() - start;
for (const id of forgottenAt.keys()) close(id);

const figures: PoolFigures = {
  requests: times.length,
  slowMs: times.sort((a, b) => a - b)[Math.floor(times.length * 0.999)],
  forcedGcs: gcs.length,
  forcedShare: gcs.reduce((sum, ms) => sum + ms, 0) / elapsed,
  recoveryMs,
};
assert(held.length > 0);
console.log(JSON.stringify(figures));
