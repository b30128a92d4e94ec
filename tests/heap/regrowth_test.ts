import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { Regrowth } from "../../src/heap/profile/regrowth.ts";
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
