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

const NEW_NUMBERS: Record<string, (id: number) => unknown[]> = {
  "ever-new numbers alone": (id) => [id],
  "ever-new numbers before long-lived objects": (id) => [id, first, second],
  "ever-new numbers between long-lived objects": (id) => [first, id, second],
  "ever-new numbers after long-lived objects": (id) => [first, second, id],
};

const NEW_OBJECTS: Record<string, (id: number) => unknown[]> = {
  "ever-new objects": (id) => [first, { id }],
  "ever-new objects and numbers": (id) => [{ id }, id],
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

function memoizing(
  name: string,
  argsOf: (id: number) => unknown[],
  compute: (...args: unknown[]) => unknown,
): Scenario {
  return {
    name: `weakMemo: ${name}`,
    steps: 2e6,
    start() {
      const memo = weakMemo(compute, { keep: KEEP });
      return {
        step: (id) => memo(...argsOf(id)),
        verify: () => assert.equal(memo(first, 0), memo(first, 0)),
      };
    },
  };
}

function returningArguments(name: string, argsOf: (id: number) => unknown[]): Scenario {
  return memoizing(`${name}, with results that refer to them`, argsOf, (...args) => args);
}

export const CACHE_SCENARIOS: Scenario[] = [
  ...Object.entries(LOADERS).map(([outcome, load]) => loading(outcome, load)),
  ...Object.entries(NEW_NUMBERS).map(([name, argsOf]) => returningArguments(name, argsOf)),
  // V8 sizes a `WeakMap` for the most keys that came between two collections. Left to its own pace,
  // it may double the table once at any point of the run, which would read as a leak.
  ...Object.entries(NEW_OBJECTS).map(([name, argsOf]) => ({
    ...returningArguments(name, argsOf),
    collectEvery: 10_000,
  })),
  memoizing("ever-new numbers, with primitive results", (id) => [first, id], (_, id) => id),
  memoizing("ever-new numbers, with one long-lived result", (id) => [id], () => first),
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
