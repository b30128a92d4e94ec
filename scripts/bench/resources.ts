import assert from "node:assert/strict";
import { Cleaner, type Resource, weakRef } from "@weak/ref";
import { nextJob, settle } from "../lib/heap.ts";
import { type Jobs, keepResident, type Measure, type Measures, timed, weighed } from "./harness.ts";
import { OURS } from "./plan.ts";
import { type Releasable, semaphore } from "./semaphore.ts";

let closed = 0;

function close(): void {
  closed++;
}

/** Returns how many values `work` has closed. */
function countClosed(work: () => void): number {
  closed = 0;
  work();
  return closed;
}

function releaseMeasures(make: (id: number) => Releasable): Measures {
  keepResident(make(0));
  return {
    "create and release": timed({
      prepare: () => ({}),
      work: (_, size) =>
        countClosed(() => {
          for (let id = 0; id < size; id++) make(id).release();
        }),
    }),
    "bytes": weighed((items) => items.map(({ id }) => make(id))),
  };
}

const LIMIT = 10;
const CLIENTS = 16;
/** Of about 100 bytes each. */
const BALLAST_OBJECTS = 500_000;
/** What a request does while it holds its lease: about 50 µs of work, and one event loop turn. */
const REQUEST_STEPS = 20_000;

function request(seed: number): number {
  let hash = seed;
  for (let i = 0; i < REQUEST_STEPS; i++) hash = Math.imul(hash ^ hash >>> 15, 0x2c1b3c6d) + i | 0;
  return hash;
}

/**
 * The nanoseconds for each request while more clients than fit keep a limit full, with nothing
 * forgotten and 50 MB of live heap. The size is the duration in milliseconds. The work is bound by
 * the processor, so that every forced collection counts in full.
 */
function atFullLimit(acquire: () => Promise<Releasable>): Measure {
  return async (duration) => {
    const ballast = Array.from(
      { length: BALLAST_OBJECTS },
      (_, id) => ({ id, tags: [id, id + 0.5] }),
    );
    await settle();
    const start = performance.now();
    let served = 0;
    async function client(): Promise<void> {
      while (performance.now() < start + duration) {
        const lease = await acquire();
        ballast[0].id = request(served++);
        await nextJob();
        lease.release();
      }
    }
    await Promise.all(Array.from({ length: CLIENTS }, client));
    const elapsed = performance.now() - start;
    assert.equal(ballast.length, BALLAST_OBJECTS);
    return elapsed * 1e6 / served;
  };
}

function release(resource: Releasable): void {
  resource.release();
}

/** Work whose cost for each waiter or child must not depend on how many there are. */
function scaleMeasures(): Measures {
  const unlimited = new Cleaner<number>({ close });
  const single = new Cleaner<number>({ close, limit: 1 });
  const make = () => 0;
  const prepare = () => ({});

  /** Makes a root and `size - 1` descendants, and releases the root. */
  function releaseTree(size: number, parentIn: (tree: Resource<number>[]) => Resource<number>) {
    const tree = [unlimited.own(0)];
    for (let id = 1; id < size; id++) tree.push(unlimited.own(id, { parent: parentIn(tree) }));
    return countClosed(() => tree[0].release());
  }

  keepResident(unlimited.own(0, { parent: unlimited.own(0) }));
  return {
    "waiters": timed({
      prepare,
      async work(_, size) {
        closed = 0;
        await Promise.all(Array.from({ length: size }, () => single.open(make).then(release)));
        return closed;
      },
    }),
    "aborted waiters": timed({
      prepare,
      async work(_, size) {
        const holder = single.own(0);
        const controller = new AbortController();
        const options = { signal: controller.signal };
        const calls = Array.from({ length: size }, () => single.open(make, options));
        // The handlers come first, as with a caller that awaits. Deno takes quadratic time over
        // promises that get their handler only after they have rejected.
        const settled = Promise.allSettled(calls);
        controller.abort();
        holder.release();
        const results = await settled;
        return results.filter(({ status }) => status === "rejected").length;
      },
    }),
    "children": timed({ prepare, work: (_, size) => releaseTree(size, (tree) => tree[0]) }),
    "chain of parents": timed({
      prepare,
      work: (_, size) => releaseTree(size, (tree) => tree[tree.length - 1]),
    }),
  };
}

export const resourceJobs: Jobs = {
  "Cleaner": {
    [OURS]() {
      const cleaner = new Cleaner<number>({ close });
      return releaseMeasures((id) => cleaner.own(id));
    },
    "weakRef": () => releaseMeasures((id) => weakRef(close, { data: id }).strong),
  },
  "a full limit": {
    [OURS]() {
      const cleaner = new Cleaner<number>({ close, limit: LIMIT });
      return { request: atFullLimit(() => cleaner.open(() => 0)) };
    },
    "a plain semaphore": () => ({ request: atFullLimit(semaphore(LIMIT)) }),
  },
  "many resources": { [OURS]: scaleMeasures },
};
