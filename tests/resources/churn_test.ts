// Handles and resources that are made and released in a loop that never returns to the event loop.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertCollected, Cleaner, monitor, weakRef, whyAlive } from "@weak/ref";
import { collected, collectTill, forceGc, garbage, keep } from "../support/gc.ts";
import { canWeighHeap, MANY } from "../support/heap_growth.ts";
import { global } from "../support/runtime.ts";
import { dispose, disposeAsync, needsFinalizers, recording } from "./support.ts";

const ignore = () => {};
const cleaner = new Cleaner<number>({ close: ignore });
const target = {};
/** Each is released a thousand steps after it was made. */
const window: { release(): void }[] = [];

function slide(i: number, item: { release(): void }): void {
  window[i % 1000]?.release();
  window[i % 1000] = item;
}

function* count(): Generator<number> {
  yield 1;
}

const STEPS: Record<string, (i: number) => unknown> = {
  "release": (i) => cleaner.own(i).release(),
  "discard": (i) => cleaner.own(i).discard(),
  "disown": (i) => cleaner.own(i).disown(),
  "using": (i) => dispose(cleaner.own(i)),
  "open and await using": async (i) => await disposeAsync(await cleaner.open(() => i)),
  "a release much later": (i) => slide(i, cleaner.own(i)),
  "the release of a parent"(i) {
    const parent = cleaner.own(i);
    cleaner.own(i, { parent });
    parent.release();
  },
  "an iterator from use"(i) {
    using resource = cleaner.own(i);
    resource.use(count).return(0);
  },
  "the release of a handle": (i) => weakRef(ignore, { data: i }).strong.release(),
  "the release of a handle much later": (i) => slide(i, weakRef(ignore).strong),
  "the cancel of a handle's monitor": () => weakRef(ignore).weak.cancel(),
  "the cancel of a target's monitor": () => monitor(target, ignore).cancel(),
};

/**
 * The engine's record of a registration alone takes more than this. A tighter bound would fail on
 * noise, since a reading of the heap on Node can be a few hundred kilobytes too high.
 */
const MOST_BYTES_PER_STEP = 64;

/** Runs the steps with nothing but microtasks between them, and returns the size of the heap. */
async function heapAfter(step: (i: number) => unknown): Promise<number> {
  for (let i = 0; i < MANY; i++) {
    const result = step(i);
    if (result instanceof Promise) await result;
  }
  return Math.min(...[1, 2, 3].map(() => (forceGc(), global.process.memoryUsage().heapUsed)));
}

describe("A loop that never yields takes constant memory", () => {
  for (const [name, step] of Object.entries(STEPS)) {
    it(`with ${name}`, canWeighHeap, async () => {
      const before = await heapAfter(step);
      const growth = await heapAfter(step) - before;
      for (const item of window.splice(0)) item.release();
      assert(growth < MOST_BYTES_PER_STEP * MANY, `The heap grew by ${growth} bytes`);
    });
  }
});

function churn(): void {
  for (let i = 0; i < 1000; i++) weakRef().strong.release();
}

describe("Among many that are released", () => {
  it("each forgotten resource and handle is still found, once", needsFinalizers, async () => {
    const { cleaner, closed } = recording<number>();
    const owner = (down: { data: number }) => void closed.push(down.data);
    garbage(() => {
      for (let i = 0; i < 2000; i++) {
        const item = i % 2 ? cleaner.own(i) : weakRef(owner, { data: i }).strong;
        if (i % 7 < 5 && i < 1999) item.release();
      }
      return {};
    });
    await collectTill(() => closed.length >= 2000);
    assertEquals([new Set(closed).size, closed.length, cleaner.used], [2000, 2000, 0]);
  });

  it("a leak test follows the last handle", needsFinalizers, async () => {
    const holder: object[] = [];
    const weak = (() => {
      churn();
      const { strong, weak } = weakRef();
      holder.push(strong);
      strong.release();
      return weak;
    })();
    assertMatch(await whyAlive(weak, { heapLimit: 1 }) ?? "", /is still alive/);
    holder.pop();
    await assertCollected(weak, { timeout: 20_000 });
  });

  it("a leak test says so if it has lost an earlier one", needsFinalizers, async () => {
    churn();
    const { strong, weak } = weakRef();
    strong.release();
    churn();
    await assertRejects(() => assertCollected(weak), Error, "Cannot tell");
    keep(strong);
  });
});

it("A released resource is collected although its close refers to it", async () => {
  await collected(garbage(() => {
    const resource: { release(): void } = new Cleaner({ close: () => keep(resource) }).own(0);
    resource.release();
    return resource;
  }));
});
