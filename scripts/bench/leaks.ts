// whyAlive on a large heap, for the object that its search reaches last. The floor is the engine's
// own work: it takes a snapshot and throws the bytes away.
import assert from "node:assert/strict";
import process from "node:process";
import { getHeapSnapshot } from "node:v8";
import { whyAlive } from "@weak/ref";
import { settle } from "../lib/heap.ts";
import { type Jobs, keepResident, type Measures } from "./harness.ts";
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

export const leakJobs: Jobs = {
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
