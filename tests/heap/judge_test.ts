import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { judge, type Series } from "../../src/heap/growth/judge.ts";
import { hasAnalysis } from "../leaks/support.ts";

const LIMITS = { fewestRuns: 300, cacheSize: 10_000 };
const SHORT = [100, 1100, 2100, 3100];
const LONG = [100, 11_100, 12_600, 14_100];
const DOUBLING = [5000, 10_000, 20_000, 40_000];

function count(levels: number[], survivors?: number[]): Series {
  return { unit: "count", levels, survivors };
}

function bytes(levels: number[], entrySize = 1): Series {
  return { unit: "bytes", levels, entrySize };
}

/** Each has a series, the runs at its readings if those are known, and the verdict. */
const CASES: Record<string, [Series, number[] | undefined, string | undefined]> = {
  "survivors in every cohort, beyond any cache": [
    count(LONG, [11_000, 1500, 1500]),
    LONG,
    "leak",
  ],
  "survivors in every cohort, but few enough for a cache": [
    count(SHORT, [1000, 1000, 1000]),
    SHORT,
    "growing",
  ],
  "a leak that was large before the first reading": [
    count([11_000, 12_500, 14_000], [1500, 1500]),
    [11_000, 12_500, 14_000],
    "leak",
  ],
  "a small gain in a group that was always large": [
    count([50_000, 51_000, 52_000, 53_000], [1000, 1000, 1000]),
    SHORT,
    "growing",
  ],
  "a leak on one run in twenty": [count([5, 55, 105, 155], [50, 50, 50]), SHORT, "growing"],
  "a single cohort": [count([0, 1000], [1000]), [100, 1100], "unclear"],
  "a gain that levels off": [count([0, 1000, 1400, 1500], [1000, 400, 100]), SHORT, "unclear"],
  "a leak that begins late": [count([0, 0, 700, 1700], [0, 700, 1000]), SHORT, "unclear"],
  "old objects that pile up once a cache evicts them": [
    count([0, 0, 0, 11_000, 12_500, 14_500, 17_000]),
    [100, 1100, 2100, 14_000, 15_500, 17_500, 20_000],
    "leak",
  ],
  "the same after only two rises, whose rates differ": [
    count([0, 0, 0, 11_000, 12_500]),
    [100, 1100, 2100, 14_000, 15_500],
    "unclear",
  ],
  "late set-up": [count([0, 0, 700, 700], [0, 700, 0]), SHORT, undefined],
  "set-up": [count([0, 5000, 5000, 5000], [5000, 0, 0]), SHORT, undefined],
  "a little late set-up in many runs": [count([138, 144]), [12_500, 24_500], undefined],
  "a full cache": [count([500, 500, 500, 500], [0, 0, 500]), SHORT, undefined],
  "a batch that was emptied": [count([1, 400, 200, 600], [0, 0, 600]), SHORT, undefined],
  "a batch that was emptied unseen, and is filling again": [
    count([900, 1800, 1900, 2300, 2600, 2950], [0, 1900, 400, 300, 350]),
    [900, 1800, 8100, 8500, 8800, 9150],
    undefined,
  ],
  "a batch that was emptied unseen, and gains two objects in each run": [
    count([6135, 10_135, 13_901], [10_120, 3766]),
    [3060, 15_060, 16_943],
    "unclear",
  ],
  "a list whose items each run copies": [count(SHORT, [0, 0, 3100]), SHORT, "growing"],
  "short-lived objects in ever longer rounds": [
    count([500, 12_000, 24_000], [0, 24_000]),
    [500, 12_500, 36_500],
    "unclear",
  ],
  "a level that stands still once, while old objects live on": [
    count([500, 4174, 4174], [200, 3949]),
    [500, 4500, 8500],
    "unclear",
  ],
  "a cache that has been full at three readings": [
    count([2500, 2500, 2500], [1000, 1000]),
    [2500, 3500, 4500],
    undefined,
  ],
  "a small cache whose entries were all replaced": [count([50, 50], [50]), [100, 1100], undefined],
  "a leak among objects that time out": [
    count([100, 1050, 1100, 1150], [50, 50, 1050]),
    SHORT,
    "growing",
  ],
  "a large batch, whose oldest cohort seems to fade only gradually": [
    { ...count([32_100, 132_100, 211_150, 371_750], [576, 49_850, 299_830]), oldestBefore: 1150 },
    [642, 12_642, 56_336, 197_435],
    "unclear",
  ],
  "a leak in such a batch, whose oldest cohort stays": [
    { ...count([32_100, 132_100, 211_150, 371_750], [576, 49_850, 299_830]), oldestBefore: 576 },
    [642, 12_642, 56_336, 197_435],
    "leak",
  ],
  "a large batch without ages, which two readings have found fuller by chance": [
    count([37_800, 38_400, 43_200]),
    [12_256, 36_768, 41_364],
    "unclear",
  ],
  "a string that gains with each doubling": [bytes([5e4, 1e5, 2e5, 4e5]), DOUBLING, "leak"],
  "storage that has stood still for less than a doubling": [
    bytes([8000, 32_000, 32_000], 16),
    [1000, 4000, 5000],
    "unclear",
  ],
  "storage that has stood still for a doubling": [
    bytes([8000, 32_000, 32_000], 16),
    [1000, 4000, 8000],
    undefined,
  ],
  "storage that grows in steps, one of which falls into a short round": [
    bytes([150e6, 180e6, 216e6, 216e6, 260e6]),
    [7449, 10_595, 10_723, 11_866, 12_890],
    "leak",
  ],
  "storage that was emptied": [bytes([5e4, 1e5, 100, 4e5]), DOUBLING, undefined],
  "a total that fell at first, and has risen since": [
    { ...bytes([2e7, 1.9e7, 4e7]), isTotal: true },
    [20, 320, 2000],
    "unclear",
  ],
  "a small rise of a total, after a large fall": [
    { ...bytes([4_523_310, 3_475_055, 3_480_703]), isTotal: true },
    [21, 321, 5969],
    "unclear",
  ],
  "a total that drifts over a long run": [
    { ...bytes([0, 7e6, 41e6]), isTotal: true, leastGain: 8e6 },
    [25_000, 50_000, 100_000],
    undefined,
  ],
  "a total that gains as much in a short run": [
    { ...bytes([0, 7e6, 41e6]), isTotal: true, leastGain: 8e6 },
    [2500, 5000, 10_000],
    "unclear",
  ],
  "a total that has just fallen, which can hide a rise": [
    { ...count([60, 40]), isTotal: true },
    [20, 320],
    "unclear",
  ],
  "a total that rises steadily after a fall": [
    { ...count([60, 40, 90, 140, 190]), isTotal: true },
    [100, 1100, 2100, 3100, 4100],
    "growing",
  ],
  "a total that has risen three times, at rates that disagree": [
    { ...bytes([44e3, 88e3, 279e3, 548e3]), isTotal: true },
    [2572, 5144, 11_023, 25_196],
    "unclear",
  ],
  "a total whose rate falls by a little less than half, time after time": [
    { ...bytes([5e5, 1037e3, 2373e3, 2701e3, 3147e3, 3615e3]), isTotal: true },
    [500, 12_500, 44_404, 94_405, 209_481, 423_925],
    "unclear",
  ],
  "a total that keeps rising and falling": [
    { ...bytes([9000, 5000, 8000, 6000]), isTotal: true },
    DOUBLING,
    undefined,
  ],
  "a container whose entries were all replaced": [
    { ...count([100, 50, 2100, 3100]), kept: 0 },
    SHORT,
    undefined,
  ],
  "a string that each run replaces by a longer one": [
    { ...bytes([5e4, 1e5, 2e5, 4e5]), kept: 0 },
    DOUBLING,
    "leak",
  ],
};

describe("the judge", () => {
  for (const [name, [series, runs, verdict]] of Object.entries(CASES)) {
    it(`says ${verdict ?? "no leak"} of ${name}`, hasAnalysis, () => {
      assertEquals(judge(series, { ...LIMITS, runs })?.verdict, verdict);
    });
  }

  it("gives the gain for each run, without the work in flight", hasAnalysis, () => {
    const series = count([1000, 1050, 1100, 1150], [50, 50, 1050]);
    const trend = judge(series, { ...LIMITS, runs: SHORT })!;
    assertEquals(trend.gain, 1 / 20);
    assertEquals([trend.verdict, trend.isAmongShortLived], ["growing", true]);
  });
});
