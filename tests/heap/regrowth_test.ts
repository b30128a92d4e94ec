import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { judgeRegrowth, Regrowth } from "../../src/heap/profile/regrowth.ts";
import { hasAnalysis } from "../leaks/support.ts";

const FRAME = { functionName: "add", scriptId: "1", url: "", lineNumber: 1, columnNumber: 1 };

/** For each profile in turn, which has one new sample of this size, whether it shows growth. */
function growthIn(sizes: number[]): boolean[] {
  const regrowth = new Regrowth();
  return sizes.map((size, i) => {
    const site = { stack: [FRAME], samples: [{ size, ordinal: i + 1 }] };
    return regrowth.add([site], { from: i, to: i + 1 }).length > 0;
  });
}

describe("growth of storage in a profile", () => {
  it("is seen in an array that was made before the profiler started", hasAnalysis, () => {
    assertEquals(growthIn([32, 6000]), [false, true]);
  });

  it("is not seen in a value that each run replaces with its like", hasAnalysis, () => {
    assertEquals(growthIn([6000, 6000, 6000]), [true, false, false]);
  });
});

describe("a verdict on the storage that a function enlarges", () => {
  const timeline = { runs: [500, 12_500, 25_000, 50_000], fewestRuns: 300, cacheSize: 10_000 };
  const verdictOn = (sizes: number[][], isScreening = false) =>
    judgeRegrowth([[], ...sizes], timeline, isScreening)?.verdict;
  const TABLE = 917_544;

  it("is a leak if that storage keeps getting larger", hasAnalysis, () => {
    assertEquals(verdictOn([[120_368], [271_152], [406_856]]), "leak");
  });

  it("passes the table of a full cache, which is replaced again and again", hasAnalysis, () => {
    assertEquals(verdictOn([[TABLE], [TABLE], [TABLE]]), undefined);
  });

  it("leaves that table to the snapshots in a screening", hasAnalysis, () => {
    assert(verdictOn([[TABLE], [TABLE], [TABLE]], true));
  });

  it("does not pass an array that grows beside a larger table", hasAnalysis, () => {
    assertEquals(verdictOn([[TABLE, 120_368], [TABLE, 271_152], [TABLE, 406_856]]), "unclear");
  });
});
