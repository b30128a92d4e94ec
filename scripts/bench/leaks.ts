// whyAlive on a large heap, for the object that its search reaches last. The floor is the engine's
// own work: it takes a snapshot and throws the bytes away. Also assertNoLeak in a small program.
import assert from "node:assert/strict";
import process from "node:process";
import { getHeapSnapshot } from "node:v8";
import { assertNoLeak, whyAlive } from "@weak/ref";
import { settle } from "../lib/heap.ts";
import { type Jobs, keepResident, type Measure, type Measures } from "./harness.ts";
import { FLOOR, OURS } from "./plan.ts";

/** Makes `size` objects, in lists of a hundred. */
function fillHeap(size: number): WeakRef<object> {
  const lists = Array.from({ length: size / 100 }, (_, id) => {
    let list: object = { id };
    for (let i = 1; i < 100; i++) list = { id, next: list };
    return list;
  });
  keepResident(lists);
  let last = lists.at(-1)!;
  while ("next" in last) last = last.next as object;
  return new WeakRef(last);
}

function peakMiB(): Promise<number> {
  return Promise.resolve(process.resourceUsage().maxRSS / 1024);
}

function measures(search: (ref: WeakRef<object>) => unknown): Measures {
  return {
    async "search pause"(size) {
      const ref = fillHeap(size);
      await settle();
      const start = performance.now();
      await search(ref);
      return performance.now() - start;
    },
    "peak MiB": peakMiB,
  };
}

/** The time within which a small program must get its answer from assertNoLeak. */
const TARGET_MS = 5000;

/** The time until `assertNoLeak` gives the expected answer, for the action that `make` returns. */
function timeToAnswer(make: () => () => unknown, expected: RegExp): Measure {
  return async (repeats) => {
    const start = performance.now();
    const answer = await assertNoLeak(make(), { repeats }).then(() => "no leak", String);
    const ms = performance.now() - start;
    assert.match(answer, expected);
    assert(ms <= TARGET_MS, `assertNoLeak took ${Math.round(ms)} ms, not at most ${TARGET_MS}`);
    return ms;
  };
}

/** Makes an action that adds a new item to one `Set` with each run. */
function adding(makeItem: () => unknown): () => unknown {
  const set = new Set();
  return () => set.add(makeItem());
}

export const leakJobs: Jobs = {
  assertNoLeak: {
    [OURS]: () => ({
      "no leak, pause": timeToAnswer(() => () => ({}), /^no leak$/),
      "objects, pause": timeToAnswer(() => adding(() => ({})), /`set` +Set/),
      // A container that holds only numbers takes the most snapshots.
      "numbers, pause": timeToAnswer(() => adding(Math.random), /`set` +Set/),
      "peak MiB": peakMiB,
    }),
  },
  whyAlive: {
    [OURS]: () =>
      measures(async (ref) => assert.match(await whyAlive(ref) ?? "", /\.next +Object/)),
    [FLOOR]: () =>
      measures(async () => {
        let bytes = 0;
        for await (const chunk of getHeapSnapshot()) bytes += chunk.length;
        assert(bytes > 0);
      }),
  },
};
