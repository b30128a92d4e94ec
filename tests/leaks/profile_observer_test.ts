import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { ProfileObserver, type ProfileReading } from "../../src/leaks/check/profile_observer.ts";
import { hasAnalysis } from "./support.ts";

/** The live samples of a function that makes one object in each run, and keeps the newest `size`. */
function siteOf(functionName: string, runs: number, size: number) {
  const length = Math.min(runs, size);
  return {
    stack: [{ functionName, scriptId: functionName, url: "", lineNumber: 1, columnNumber: 1 }],
    samples: Array.from({ length }, (_, i) => ({ size: 32, ordinal: runs - i })),
  };
}

describe("a verdict by the profiler alone", () => {
  it("does not blame a full cache for the leak beside it", hasAnalysis, async () => {
    const runs: number[] = [];
    const read = () => ({
      sites: [siteOf("leak", runs.at(-1)!, Infinity), siteOf("cache", runs.at(-1)!, 100)],
      rounds: runs.map((to, i) => ({ from: runs[i - 1] ?? 0, to })),
    });
    const options = { gauges: [], settle: () => Promise.resolve(), isScreening: false };
    const observer = new ProfileObserver({ read } as never, options);
    const readings: ProfileReading[] = [];
    let blamed;
    for (const count of [500, 3000, 12_000, 14_000]) {
      runs.push(count);
      const timeline = { runs, fewestRuns: 300, cacheSize: 10_000 };
      const { reading, suspects } = await observer.read(readings, timeline);
      readings.push(reading);
      blamed = suspects.map((one) => "stacks" in one && one.stacks[0]?.[0].functionName);
    }
    assertEquals(blamed, ["leak"]);
  });
});
