import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { judgeByRounds } from "../../src/heap/growth/rounds.ts";
import type { Measure } from "../../src/heap/growth/series.ts";
import { ROUND_LENGTHS } from "../../src/leaks/find_growth.ts";
import { hasAnalysis } from "../leaks/support.ts";

/** Tells for each run that has ended by `total` whether the object that it made is still alive. */
type IsAlive = (run: number, total: number) => boolean;

const RUNS = ROUND_LENGTHS.map((length) => Math.round(length * 100));
const TOTALS = RUNS.map((_, i) => RUNS.slice(0, i + 1).reduce((a, b) => a + b));

function countAlive(isAlive: IsAlive, round: number, from: number, to: number): number {
  let count = 0;
  for (let run = TOTALS[from] ?? 0; run < (TOTALS[to] ?? 0); run++) {
    if (isAlive(run, TOTALS[round])) count++;
  }
  return count;
}

/** Judges round after round as a check does, with the ids of V8 or without them as on Bun. */
function verdictOn(isAlive: IsAlive, hasIds: boolean): string {
  const values: number[] = [], added: number[] = [], survivors: number[] = [];
  for (let round = 0; round < RUNS.length; round++) {
    values.push(countAlive(isAlive, round, -1, round));
    added.push(countAlive(isAlive, round, round - 1, round));
    survivors.push(countAlive(isAlive, round, round - 2, round - 1));
    if (round < 2) continue;
    const rounds = RUNS.slice(0, round + 1).map((runs) => ({ runs, ranUnderHalf: false }));
    const judge = judgeByRounds({ rounds, isLast: round === RUNS.length - 1, resizeFactor: 2 });
    const trend = judge({
      measure: "count",
      values,
      ages: hasIds ? { added, survivors } : undefined,
    });
    if (!trend) return "no leak";
    if (trend.certainty === "proved") return "leak";
  }
  return "cannot tell";
}

function assertVerdict(expected: string, isAlive: IsAlive, what: string): void {
  assertEquals([verdictOn(isAlive, true), verdictOn(isAlive, false)], [expected, expected], what);
}

function certaintyOf(measure: Measure, values: number[], runs: number[]) {
  const rounds = runs.map((runs) => ({ runs, ranUnderHalf: false }));
  return judgeByRounds({ rounds, isLast: false, resizeFactor: 2 })({ measure, values })?.certainty;
}

describe("The verdict on rounds", () => {
  it(
    "finds a leak at every even gap up to twenty, whatever run it starts with",
    hasAnalysis,
    () => {
      for (let gap = 1; gap <= 20; gap++) {
        for (let first = 0; first < gap; first += 3) {
          assertVerdict("leak", (run) => run % gap === first, `one run in ${gap}`);
        }
      }
    },
  );

  it("finds a leak on one run in twenty at random gaps", hasAnalysis, () => {
    let state = 1;
    const random = () => (state = state * 48271 % 0x7fffffff) / 0x7fffffff;
    for (let trial = 0; trial < 200; trial++) {
      const leaks = Array.from({ length: TOTALS.at(-1)! }, () => random() < 1 / 20);
      assertVerdict("leak", (run) => leaks[run], `trial ${trial}`);
    }
  });

  it("passes a cache of any size up to 700, and a batch up to 800", hasAnalysis, () => {
    for (let size = 1; size <= 800; size++) {
      assertVerdict("no leak", (run, total) => run >= total - total % size, `a batch of ${size}`);
      if (size > 700) continue;
      assertVerdict("no leak", (run, total) => run >= total - size, `a cache of ${size}`);
    }
  });

  it(
    "passes set-up in any run, and objects that live until the end of their round",
    hasAnalysis,
    () => {
      for (const start of [0, 50, 200, 500]) {
        assertVerdict("no leak", (run) => run >= start && run < start + 300, `from run ${start}`);
      }
      const startOfRound = (total: number) => TOTALS[TOTALS.indexOf(total) - 1] ?? 0;
      assertVerdict("no leak", (run, total) => run >= startOfRound(total), "short timers");
    },
  );

  it("says that it cannot tell for growth that slows and does not stop", hasAnalysis, () => {
    const isSquare = (run: number) => Math.floor(Math.sqrt(run * 4)) > Math.sqrt(run * 4 - 4);
    assertVerdict("cannot tell", (run) => run < 400 || isSquare(run), "a square root");
  });

  it("does not let old objects that die clear a leak in their group", hasAnalysis, () => {
    const rounds = RUNS.slice(0, 3).map((runs) => ({ runs, ranUnderHalf: false }));
    const ages = { added: [60, 10, 30], survivors: [0, 60, 10] };
    const judge = judgeByRounds({ rounds, isLast: false, resizeFactor: 2 });
    assert(judge({ measure: "count", values: [60, 70, 50], ages }));
    assertEquals(judge({ measure: "count", values: [60, 70, 50] }), undefined);
  });

  it("follows a capacity until it has had time to grow again", hasAnalysis, () => {
    const runs = [20, 100, 307, 437, 1001];
    assertEquals(certaintyOf("capacity", [0, 0, 512, 512], runs.slice(0, 4)), undefined);
    assertEquals(certaintyOf("capacity", [0, 0, 512, 512], [20, 100, 307, 100]), "possible");
    assertEquals(certaintyOf("capacity", [9e2, 4e3, 14e3, 28e3, 57e3], runs), "proved");
    assertEquals(certaintyOf("capacity", [9e2, 4e3, 14e3, 28e3, 14e3], runs), undefined);
    assertEquals(certaintyOf("capacity", [100, 200, 400, 800, 1600], runs), "likely");
  });
});
