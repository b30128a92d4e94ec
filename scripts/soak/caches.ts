import assert from "node:assert/strict";
import { WeakCache, weakMemo } from "@weak/ref";
import type { Scenario } from "./scenarios.ts";

const KEEP = 100;
const first = {};
const second = {};

const LOADERS: Record<string, (id: number) => Promise<object>> = {
  succeed: (id) => Promise.resolve({ id }),
  fail: (id) => Promise.reject(id),
};

function loading(outcome: string, load: (id: number) => Promise<object>): Scenario {
  return {
    name: `WeakCache: ever-new keys, with loads that ${outcome}`,
    steps: 2e6,
    start() {
      const count = { reported: 0, failed: 0 };
      const cache = new WeakCache<number, object>({
        keep: KEEP,
        onCollected: () => count.reported++,
      });
      return {
        step: (id) => cache.getOrLoad(id, load).catch(() => count.failed++),
        verify(steps) {
          assert.equal(cache.size, outcome === "fail" ? 0 : KEEP);
          assert.equal(cache.size + count.reported + count.failed, steps);
        },
      };
    },
  };
}

export const CACHE_SCENARIOS: Scenario[] = [
  ...Object.entries(LOADERS).map(([outcome, load]) => loading(outcome, load)),
  {
    name: "WeakCache: ever-new keys, with optional loads that find nothing",
    steps: 2e6,
    shortSteps: 100_000,
    start() {
      const cache = new WeakCache<number, object>({ keep: KEEP });
      return {
        step: (id) => cache.getOrLoad(id, () => null, { optional: true }),
        verify: () => assert.equal(cache.size, 0),
      };
    },
  },
  {
    name: "WeakCache: ever-new keys, deleted during loads that never settle",
    steps: 2e6,
    shortSteps: 100_000,
    start() {
      const cache = new WeakCache<number, object>({ keep: KEEP });
      return {
        step(id) {
          void cache.getOrLoad(id, () => new Promise(() => {}));
          cache.delete(id);
        },
        verify: () => assert.equal(cache.size, 0),
      };
    },
  },
  {
    name: "weakMemo: a selector over ever-new states and long-lived items",
    steps: 2e6,
    shortSteps: 100_000,
    warmUp: 10_000,
    // V8 sizes a `WeakMap` for the most keys that came between two collections. Left to its own
    // pace, it may double the table once at any point of the run, which would read as a leak.
    collectEvery: 2000,
    start() {
      const items = Array.from({ length: 1000 }, (_, id) => ({ id }));
      const select = weakMemo((state: { items: object[] }, id: number) => state.items[id]);
      return {
        step: (i) => select({ items }, i % items.length),
        verify: () => assert.equal(select({ items }, 7), items[7]),
      };
    },
  },
  {
    name: "weakMemo: cleared or dropped while one promise stays pending",
    steps: 1e6,
    shortSteps: 100_000,
    // The promise lists the functions weakly, and drops the collected ones as that list doubles.
    collectEvery: 1000,
    start() {
      const pending = new Promise(() => {});
      const compute = (_id: number) => pending;
      const memo = weakMemo(compute);
      return {
        step: (id) => id % 2 ? weakMemo(compute)(id) : (memo(id), memo.clear()),
        verify: () => assert.equal(memo(0), memo(0)),
      };
    },
  },
  {
    name: "WeakCache and weakMemo: dropped while their values and arguments live",
    steps: 1e6,
    start() {
      let found = 0;
      return {
        step(id) {
          const cache = new WeakCache({ keep: 1 }).set(1, first).set(2, second);
          const memo = weakMemo((...args: unknown[]) => args[0], { keep: 1 });
          if (memo(first) === cache.get(1) && memo(second, id) === memo(second, -1)) found++;
        },
        verify: (steps) => assert.equal(found, steps),
      };
    },
  },
];
