// Gives the rules of assertNoLeak the totals of made-up heaps, which needs no snapshot.
import { describe, it } from "node:test";
import { assertEquals } from "@std/assert";
import { noTotals, type Totals } from "../../src/leaks/growth/census.ts";
import { firstSuspects, remainingSuspects } from "../../src/leaks/growth/suspects.ts";
import { runtime } from "../support/runtime.ts";

/** How often the action has run by each snapshot. */
const RUNS = [20, 120, 240, 480, 960, 1920];

/** Follows one group, whose totals depend on the number of runs, to its verdict. */
function verdictOn(totalsAfter: (runs: number) => Partial<Totals>): string {
  const heaps = RUNS.map((runs) => new Map([[1, { ...noTotals(), ...totalsAfter(runs) }]]));
  const round = (i: number) => ({
    before: heaps[i - 1],
    after: heaps[i],
    runs: RUNS[i] - RUNS[i - 1],
  });
  let suspects = firstSuspects(round(1));
  for (let i = 1;; suspects = remainingSuspects(suspects, round(++i))) {
    if (suspects.size === 0) return "no leak";
    if (suspects.get(1)!.isLeak) return `a leak by run ${RUNS[i]}`;
  }
}

/** The bytes of a container that multiplies its storage by `factor` whenever it is full. */
function storageFor(entries: number, factor = 2): number {
  let room = 8;
  while (room < entries) room *= factor;
  return room * 8;
}

describe("the verdict of assertNoLeak", () => {
  it("needs two rounds for steady growth", () => {
    assertEquals(verdictOn((runs) => ({ count: runs })), "a leak by run 240");
    assertEquals(verdictOn((runs) => ({ count: 1, references: runs })), "a leak by run 240");
  });

  it("finds a leak that comes with one-time set-up", () => {
    const count = (runs: number) => runs + (runs > 50 ? 1000 : 0);
    assertEquals(verdictOn((runs) => ({ count: count(runs) })), "a leak by run 480");
  });

  it("clears what only some runs leave behind", () => {
    assertEquals(verdictOn((runs) => ({ count: runs / 2 })), "no leak");
  });

  it("clears a cache that becomes full in the first or the second round", () => {
    for (const size of [10, 100, 150, 200, 220]) {
      const entries = (runs: number) => Math.min(runs, size);
      // The Map has a key and a value for each entry, and deleted entries take room for a while.
      const map = (runs: number) => ({
        count: 1,
        references: 2 * entries(runs),
        storage: storageFor(Math.min(runs, 2 * size)),
      });
      assertEquals(verdictOn(map), "no leak", `a Map of ${size}`);
      assertEquals(verdictOn((runs) => ({ count: 3 * entries(runs) })), "no leak", `${size}`);
    }
  });

  it("needs storage to grow three times", () => {
    assertEquals(verdictOn((runs) => ({ storage: storageFor(runs) })), "a leak by run 480");
    assertEquals(verdictOn((runs) => ({ storage: storageFor(Math.min(runs, 200)) })), "no leak");
  });

  it("waits for storage that grows fourfold only on Bun", () => {
    assertEquals(
      verdictOn((runs) => ({ storage: storageFor(runs, 4) })),
      runtime === "bun" ? "a leak by run 960" : "no leak",
    );
  });

  it("sees a growing container among a few that come and go", () => {
    const among = (others: (runs: number) => number, own: (runs: number) => number) =>
      verdictOn((runs) => ({
        count: 1 + others(runs),
        storage: own(runs) + 5000 * others(runs),
        largest: { storage: own(runs), references: 0 },
      }));
    const large = (runs: number) => 5000 + storageFor(runs);
    assertEquals(among((runs) => 100 - runs / 20, large), "a leak by run 480");
    assertEquals(among((runs) => runs / 20, () => 5000), "no leak");
  });
});
