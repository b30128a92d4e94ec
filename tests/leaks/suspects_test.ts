// Gives the rules of assertNoLeak the totals of made-up heaps, which needs no snapshot.
import { describe, it } from "node:test";
import { assertEquals } from "@std/assert";
import { noTotals, type Totals } from "../../src/leaks/growth/census.ts";
import {
  firstSuspects,
  nextRoundFactor,
  remainingSuspects,
  type Round,
} from "../../src/leaks/growth/suspects.ts";
import { onlyIf, runtime } from "../support/runtime.ts";

/** Follows one group, whose totals depend on the number of runs, to its verdict. */
function verdictOn(totalsAfter: (runs: number, lastRound: number) => Partial<Totals>): string {
  const heapAfter = (runs: number, last: number) =>
    new Map([[1, { ...noTotals(), ...totalsAfter(runs, last) }]]);
  let lastRound = 20;
  function round(from: number, total: number): Round {
    const before = heapAfter(from, lastRound);
    lastRound = total - from;
    return { before, after: heapAfter(total, lastRound), runs: lastRound, total };
  }
  let total = 120;
  let suspects = firstSuspects(round(20, total));
  while (suspects.size > 0) {
    const { isLeak, grownRounds } = suspects.get(1)!;
    if (isLeak) return `a leak after ${grownRounds} rounds`;
    const start = total;
    total *= nextRoundFactor(suspects);
    suspects = remainingSuspects(suspects, round(start, total));
  }
  return "no leak";
}

/** The bytes of a container that multiplies its storage by `factor` whenever it is full. */
function storageFor(entries: number, factor = 2): number {
  let room = 8;
  while (room < entries) room *= factor;
  return room * 8;
}

describe("the verdict of assertNoLeak", () => {
  it("needs two rounds if the objects are seen to stay, and otherwise three", () => {
    const staying = verdictOn((runs, last) => ({ count: runs, survivors: runs - last }));
    assertEquals(staying, "a leak after 2 rounds");
    assertEquals(verdictOn((runs) => ({ count: runs })), "a leak after 3 rounds");
    assertEquals(verdictOn((runs) => ({ count: 1, references: runs })), "a leak after 3 rounds");
  });

  it("clears objects that outlive their round, but not the next", () => {
    for (const perRun of [1, 4, 50]) {
      assertEquals(verdictOn((_, last) => ({ count: perRun * last })), "no leak");
    }
  });

  it("finds a leak that comes with one-time set-up", () => {
    const count = (runs: number) => runs + (runs > 50 ? 1000 : 0);
    assertEquals(verdictOn((runs) => ({ count: count(runs) })), "a leak after 3 rounds");
  });

  it("adds up the groups of one class", () => {
    const suspectsAmong = (kinds: number[]) => {
      const after = new Map(
        kinds.map((kind, group) => [group, { ...noTotals(), kind, count: 50 }]),
      );
      return [...firstSuspects({ before: new Map(), after, runs: 100, total: 120 }).keys()];
    };
    assertEquals(suspectsAmong([7, 8, 7]), [0, 2]);
  });

  it("clears what only some runs leave behind", () => {
    assertEquals(verdictOn((runs) => ({ count: runs / 2 })), "no leak");
  });

  it("clears a cache that becomes full in the first or the second round", () => {
    for (const size of [10, 100, 150, 256, 400]) {
      const entries = (runs: number) => Math.min(runs, size);
      // The Map has a key and a value for each entry, and deleted entries take room for a while.
      const map = (runs: number) => ({
        count: 1,
        references: 2 * entries(runs),
        storage: storageFor(Math.min(runs, 2 * size)),
      });
      assertEquals(verdictOn(map), "no leak", `a Map of ${size}`);
      const values = verdictOn((runs, last) => ({
        count: 3 * entries(runs),
        survivors: 3 * Math.min(entries(runs - last), Math.max(size - last, 0)),
      }));
      assertEquals(values, "no leak", `${size} values`);
    }
  });

  it("needs storage to grow three times", () => {
    assertEquals(verdictOn((runs) => ({ storage: storageFor(runs) })), "a leak after 3 rounds");
    assertEquals(verdictOn((runs) => ({ storage: storageFor(Math.min(runs, 200)) })), "no leak");
  });

  it("follows Bun's storage, which grows fourfold", onlyIf(runtime === "bun", "not Bun"), () => {
    assertEquals(verdictOn((runs) => ({ storage: storageFor(runs, 4) })), "a leak after 3 rounds");
  });

  it("clears storage whose growth dies down", () => {
    assertEquals(verdictOn((runs) => ({ storage: runs + 99 * Math.min(runs, 240) })), "no leak");
  });

  it("tells a growing array from a queue that is emptied after 256 entries", () => {
    const array = (slotsAfter: (runs: number) => number) =>
      verdictOn((runs) => ({ count: 1, areArrays: true, storage: 8 * slotsAfter(runs) }));
    assertEquals(array((runs) => runs), "a leak after 3 rounds");
    // The capacities that the queue of Node's `fetch` was seen to have.
    assertEquals(array((runs) => ({ 20: 49, 120: 140, 240: 179 })[runs] ?? 383), "no leak");
  });

  it("sees a growing container among a few that come and go", () => {
    const among = (others: (runs: number) => number, own: (runs: number) => number) =>
      verdictOn((runs) => ({
        count: 1 + others(runs),
        storage: own(runs) + 5000 * others(runs),
        largest: { storage: own(runs), references: 0 },
      }));
    const large = (runs: number) => 5000 + storageFor(runs);
    assertEquals(among((runs) => 200 - runs / 20, large), "a leak after 3 rounds");
    assertEquals(among((runs) => runs / 20, () => 5000), "no leak");
  });
});
