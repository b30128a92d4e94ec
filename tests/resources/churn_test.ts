// Handles and resources that are made and released in a loop that never returns to the event loop.
import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertCollected, Cleaner, weakRef, whyAlive } from "@weak/ref";
import { collected, collectTill, garbage, keep } from "../support/gc.ts";
import { canWeighHeap, MANY } from "../support/heap_growth.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { fixture } from "../support/runtime.ts";
import { needsFinalizers, recording } from "./support.ts";

/** The engine's record of a registration alone takes more than this. */
const MOST_BYTES_PER_STEP = 48;

const canWeighProgram = { ignore: canWeighHeap.ignore || needsProcesses.ignore };

it("A loop that releases and never yields takes constant memory", canWeighProgram, () => {
  const { code, lines, stderr } = runProgram(fixture("loops"), [`${MANY}`]);
  assertEquals([code, lines.length], [0, 12], stderr);
  assertEquals(lines.filter((line) => JSON.parse(line).growth > MOST_BYTES_PER_STEP * MANY), []);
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
