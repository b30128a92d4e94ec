import assert from "node:assert/strict";
import { Cleaner, type CleanerOptions, weakRef } from "@weak/ref";
import { nextJob } from "../lib/heap.ts";
import type { Scenario } from "./scenarios.ts";

type Step = (id: number) => unknown;

const ignore = () => {};

// The first forced garbage collection makes the runtime load some of its modules. A waiter gets one
// only after a second, so that growth would otherwise fall in the middle of a scenario.
{
  const cleaner = new Cleaner<number>({ close: ignore, limit: 1 });
  using _pastTheLimit = cleaner.own(0, { cost: 2 });
  while (cleaner.stats().forcedGcs === 0) await nextJob();
}

/** A scenario in which each step closes one value, and `held` others stay open to the end. */
function closing(
  name: string,
  options: Partial<CleanerOptions<number>>,
  stepOf: (cleaner: Cleaner<number>) => Step,
  held = 0,
): Scenario {
  return {
    name: `Cleaner: ${name}`,
    steps: 2e6,
    start() {
      let closed = 0;
      const cleaner = new Cleaner<number>({
        ...options,
        close(id) {
          closed++;
          return options.close?.(id);
        },
      });
      const step = stepOf(cleaner);
      return {
        step,
        verify(steps) {
          assert.deepEqual([closed, cleaner.used], [steps, held]);
          // This keeps `step`, and the resources that it holds, alive until the last reading.
          assert.equal(typeof step, "function");
        },
      };
    },
  };
}

function* oneItem(): Generator<number> {
  yield 1;
}

/** A scenario in which each step ends one resource or handle, with no return to the event loop. */
function inOneJob(name: string, step: (cleaner: Cleaner<number>, id: number) => unknown): Scenario {
  return {
    name: `in one job: ${name}`,
    steps: 1e7,
    shortSteps: 100_000,
    warmUp: 20_000,
    neverYields: true,
    start() {
      const cleaner = new Cleaner<number>({ close: ignore });
      return { step: (id) => step(cleaner, id), verify: () => assert.equal(cleaner.used, 0) };
    },
  };
}

export const RESOURCE_SCENARIOS: Scenario[] = [
  inOneJob("release, discard and disown", (cleaner, id) => {
    cleaner.own(id)[(["release", "discard", "disown"] as const)[id % 3]]();
  }),
  inOneJob("open, an iterator from use, and await using", async (cleaner, id) => {
    await using resource = await cleaner.open(() => id);
    if (id % 4 === 0) resource.use(oneItem).return(0);
  }),
  inOneJob("handles under using, and cancelled monitors", (_, id) => {
    using _handle = weakRef(ignore, { data: id }).strong;
    assert(weakRef(ignore).weak.cancel());
  }),
  closing("released resources", { atExit: true }, (cleaner) => (id) => cleaner.own(id).release()),
  closing("forgotten resources", {}, (cleaner) => (id) => cleaner.own(id)),
  closing("released and forgotten children of a long-lived parent", {}, (cleaner) => {
    const parent = cleaner.own(-1);
    return (id) => {
      const child = cleaner.own(id, { parent });
      if (id % 2 === 0) child.release();
    };
  }, 1),
  {
    // V8 compiles code for this scenario early in the run.
    warmUp: 400_000,
    // A forced collection makes message ports, which Deno lists in a `WeakMap`. Its table grows
    // with the longest gap between two garbage collections, so that gap is fixed here.
    collectEvery: 10_000,
    ...closing(
      "waiters with a long-lived signal, an async use and an async close",
      { limit: 10, close: () => Promise.resolve() },
      (cleaner) => {
        const { signal } = new AbortController();
        return async (id) => {
          await using resource = await cleaner.open(() => id, { signal });
          await resource.use(() => Promise.resolve());
        };
      },
    ),
  },
  {
    name: "Cleaner: aborted waiters, behind one that waits for good",
    steps: 1e6,
    start() {
      const cleaner = new Cleaner<number>({ close: ignore, limit: 1 });
      const parent = cleaner.own(-1);
      cleaner.open(() => -2, { parent }).catch(ignore);
      let aborted = 0;
      return {
        step(id) {
          const controller = new AbortController();
          cleaner.open(() => id, { parent, signal: controller.signal }).catch(() => aborted++);
          controller.abort("aborted");
        },
        verify(steps) {
          parent.release();
          assert.deepEqual([aborted, cleaner.used], [steps, 0]);
        },
      };
    },
  },
];
