// The loop around the judge, on a simulated program with a simulated clock.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { judge, type Series, type Timeline } from "../../src/heap/growth/judge.ts";
import { followGrowth } from "../../src/leaks/check/follow_growth.ts";
import { limitsFor, limitsForPage } from "../../src/leaks/check/limits.ts";
import type { Round } from "../../src/leaks/check/source.ts";
import { hasAnalysis } from "./support.ts";

/** Tells whether the object of one run is alive, after `runs` runs and at the age of `ms`. */
type Fate = (run: number, runs: number, ms: number) => boolean;

interface Settings {
  msPerRun?: number;
  /** How long a reading takes for each live object. */
  msPerObject?: number;
  /** How many live objects use up the check's memory. */
  capacity?: number;
  /** Whether each object that will die has a timer of its own. */
  hasTimers?: boolean;
  /** Whether only the total of their bytes can be seen, as with memory outside the heap. */
  isTotal?: boolean;
  /** Whether one timer is always pending. */
  hasSweeper?: boolean;
  /** How many objects of one kind share each fate, as the arrays of a nested array do. */
  parts?: number;
  /** The fate of which only the storage of a container can be seen, which doubles when it is full. */
  storage?: string;
  /** After how many runs a round is cut short, as when pending timers use up its memory. */
  longestRound?: number;
  /** Whether the check has the default limits of a page. */
  isPage?: boolean;
}

interface Reading {
  levels: number[];
  /** For each fate, the survivors of the oldest cohort. */
  oldest: number[];
  timers: number;
}

/** What an observer sees of objects with these counts and survivors. */
function seriesOf(name: string, counts: number[], survivors: number[], settings: Settings): Series {
  if (settings.isTotal) {
    return { unit: "bytes", levels: counts.map((count) => count * 1000), isTotal: true };
  }
  if (settings.storage === name) {
    const capacities = counts.map((count) => 2 ** Math.ceil(Math.log2(count)));
    return { unit: "bytes", levels: capacities.map((slots) => slots * 20), entrySize: 96 };
  }
  return { unit: "count", levels: counts, survivors };
}

/** Checks a program that makes one object for each of `fates` in each run. */
async function check(fates: Record<string, Fate>, settings: Settings = {}) {
  const { msPerRun = 0.01, capacity = Infinity, hasTimers = false, hasSweeper = false } = settings;
  const births: number[] = [];
  let now = 0, readings = 0, mostAlive = 0;
  const aliveIn = (fate: Fate, from = 0, to = births.length) =>
    births.slice(from, to).filter((at, i) => fate(from + i, births.length, now - at)).length *
    (settings.parts ?? 1);
  const runs = {
    count: 0,
    room: 1,
    run({ least, most, ms }: Round) {
      const affordable = settings.longestRound ?? Math.max(this.room * 0.4, 0.02) * capacity;
      const wanted = Math.max(least, Math.min(most, Math.floor(ms / msPerRun)));
      for (let i = 0; i < Math.min(wanted, affordable); i++) births.push(now += msPerRun);
      this.count = births.length;
      return Promise.resolve(wanted <= affordable);
    },
  };
  function read(earlier: Reading[], timeline: Timeline) {
    readings++;
    const levels = Object.values(fates).map((fate) => aliveIn(fate));
    mostAlive = Math.max(mostAlive, ...levels);
    now += Math.max(...levels) * (settings.msPerObject ?? 0);
    runs.room = 1 - Math.max(...levels) / capacity;
    const ends = timeline.runs!;
    const oldest: number[] = [];
    const suspects = Object.entries(fates).flatMap(([name, fate], i) => {
      const counts = [...earlier.map((reading) => reading.levels[i]), levels[i]];
      const survivors = ends.slice(1).map((end, cohort) => aliveIn(fate, ends[cohort], end));
      oldest.push(survivors[0] ?? 0);
      const oldestBefore = earlier.at(-1)?.oldest[i];
      const series = { ...seriesOf(name, counts, survivors, settings), oldestBefore };
      const trend = earlier.length > 0 && judge(series, timeline);
      return trend ? [{ ...trend, series, name }] : [];
    });
    const dying = (fate: Fate) => aliveIn((...at) => fate(...at) && !fate(at[0], at[1], Infinity));
    const timers = hasTimers ? Math.max(...Object.values(fates).map(dying)) : +hasSweeper;
    return Promise.resolve({ reading: { levels, oldest, timers }, suspects });
  }
  const clock = { now: () => now, wait: (ms: number) => Promise.resolve(void (now += ms)) };
  const limits = settings.isPage ? limitsForPage(10) : { ...limitsFor(100), step: 2 };
  const outcome = await followGrowth(runs, { read }, limits, { clock });
  const verdict = outcome && `${outcome.verdict}: ${outcome.suspects.map(({ name }) => name)}`;
  return { verdict, runs: runs.count, readings, ms: now, mostAlive };
}

const leak = (gap = 1): Fate => (run) => run % gap === 0;
const cache = (size: number): Fate => (run, runs) => run >= runs - size;
const batch = (size: number): Fate => (run, runs) => run >= runs - runs % size;
/** The expected number of distinct keys, if each run draws one of 10,000 at random. */
const keysAfter = (runs: number) => Math.floor(10_000 * (1 - Math.exp(-runs / 10_000)));
/** A run adds an entry each time that this number passes an integer. */
const byKey: Fate = (run) => keysAfter(run + 1) > keysAfter(run);

describe("a check for a leak", () => {
  it("passes an action that keeps nothing after two readings", hasAnalysis, async () => {
    const { verdict, readings, runs } = await check({ garbage: () => false });
    assertEquals([verdict, readings], [undefined, 2]);
    assert(runs >= 10_000, `a cheap action got only ${runs} runs`);
  });

  it("gives a slow action a few hundred runs", hasAnalysis, async () => {
    assertEquals((await check({ garbage: () => false }, { msPerRun: 50 })).runs, 320);
  });

  it("passes each cache and batch of up to 10,000 entries", hasAnalysis, async () => {
    for (const size of [5, 500, 1000, 4999, 10_000]) {
      for (const msPerRun of [0.01, 1]) {
        const { verdict } = await check({ cache: cache(size), batch: batch(size) }, { msPerRun });
        assertEquals(verdict, undefined, `${size} entries, ${msPerRun} ms a run`);
      }
    }
  });

  it("passes a cache that becomes full just before the time is up", hasAnalysis, async () => {
    for (let size = 2000; size < 3900; size += 100) {
      const { verdict } = await check({ cache: cache(size) }, { msPerRun: 5 });
      assertEquals(verdict, undefined, `${size} entries`);
    }
  });

  it("passes a cache that fills slowly, although readings are slow", hasAnalysis, async () => {
    const everyThird: Fate = (run, runs) => run % 3 === 0 && run >= runs - 30_000;
    const { verdict } = await check({ everyThird }, { msPerRun: 0.25, msPerObject: 0.8 });
    assertEquals(verdict, undefined);
  });

  it("passes a cache with random keys, with slow runs or slow readings", hasAnalysis, async () => {
    for (const [msPerRun, msPerObject] of [[0.1, 0.8], [0.02, 3], [0.3, 1.2], [0.383, 0.02]]) {
      assertEquals((await check({ byKey }, { msPerRun, msPerObject })).verdict, undefined);
    }
  });

  it("passes a cache or a batch whose entries have several objects", hasAnalysis, async () => {
    for (const [parts, msPerRun] of [[2, 0.01], [3, 0.124], [10, 0.085]]) {
      const settings = { parts, msPerRun };
      for (const fate of [batch(10_000), batch(7000), cache(10_000), byKey]) {
        assertEquals((await check({ fate }, settings)).verdict, undefined, `${parts} parts`);
      }
      assertEquals((await check({ leak: leak() }, settings)).verdict, "leak: leak");
    }
  });

  it("passes set-up that comes in several steps", hasAnalysis, async () => {
    const setUp: Fate = (run) => [10, 600, 700].some((step) => run >= step && run < step + 50);
    assertEquals((await check({ setUp })).verdict, undefined);
  });

  it("reports a leak, and not the cache or the batch beside it", hasAnalysis, async () => {
    for (const gap of [1, 3, 20]) {
      const fates = { cache: cache(10_000), leak: leak(gap), batch: batch(7000) };
      assertEquals((await check(fates)).verdict, "leak: leak");
    }
  });

  it(
    "finds a leak among the objects of a batch, whose deaths can balance it",
    hasAnalysis,
    async () => {
      for (let size = 100; size < 400; size += 3) {
        const both: Fate = (run, runs, ms) => run % 10 === 0 || batch(size)(run, runs, ms);
        const { verdict } = await check({ both }, { msPerRun: 20 });
        assertEquals(verdict, "growing: both", `a batch of ${size}`);
      }
    },
  );

  it("passes a batch that equal rounds would find fuller each time", hasAnalysis, async () => {
    for (const size of [140, 250, 256, 290]) {
      const { verdict } = await check({ batch: batch(size) }, { msPerRun: 50 });
      assertEquals(verdict, undefined, `a batch of ${size}`);
    }
  });

  it("passes a batch that doubled runs would find twice as full", hasAnalysis, async () => {
    for (const size of [554, 558, 562]) {
      const { verdict } = await check({ batch: batch(size) }, { isTotal: true, msPerRun: 1 });
      assertEquals(verdict, undefined, `a batch of ${size}`);
    }
  });

  it("finds a leak that begins when the cache beside it is full", hasAnalysis, async () => {
    for (const size of [3000, 10_000]) {
      const fates = { cache: cache(size), evicted: (run: number) => run >= size };
      assertMatch((await check(fates, { msPerRun: 1 })).verdict ?? "", /: evicted$/);
    }
  });

  it("stops after about 20 seconds, with the weaker verdict", hasAnalysis, async () => {
    const { verdict, ms } = await check({ leak: leak() }, { msPerRun: 10 });
    assertEquals(verdict, "growing: leak");
    assert(ms >= 20_000 && ms < 30_000, `it took ${ms} ms`);
  });

  it("waits for the next step of storage that has grown steadily", hasAnalysis, async () => {
    for (let msPerRun = 0.4; msPerRun < 1; msPerRun += 0.05) {
      const settings = { storage: "leak", longestRound: 1140, msPerRun, msPerObject: 0.005 };
      const { verdict } = await check({ leak: leak() }, settings);
      assertMatch(verdict ?? "", /^(leak|growing)/, `${msPerRun} ms a run`);
    }
  });

  it("reports a leak before it has used up the memory", hasAnalysis, async () => {
    const { verdict, mostAlive } = await check({ leak: leak() }, { capacity: 200 });
    assertEquals(verdict, "growing: leak");
    assert(mostAlive < 200);
  });

  it("waits for the action's timers, and finds a leak among them", hasAnalysis, async () => {
    for (const life of [100, 2000, 5000]) {
      const expiring: Fate = (_, __, ms) => ms < life;
      assertEquals((await check({ expiring }, { hasTimers: true })).verdict, undefined);
      const requests: Fate = (run, _, ms) => ms < life || run % 20 === 0;
      assertEquals((await check({ requests }, { hasTimers: true })).verdict, "leak: requests");
    }
  });

  it("reports the leak of an action whose rounds outlast the time", hasAnalysis, async () => {
    const { verdict } = await check({ leak: leak() }, { msPerRun: 200 });
    assertEquals(verdict, "growing: leak");
  });

  it(
    "waits for one timer that sweeps many objects, and finds a leak among them",
    hasAnalysis,
    async () => {
      for (const life of [1500, 5000]) {
        const swept: Fate = (_, __, ms) => ms < life;
        assertEquals((await check({ swept }, { hasSweeper: true })).verdict, undefined);
        const entries: Fate = (run, _, ms) => ms < life || run % 20 === 0;
        assertEquals((await check({ entries }, { hasSweeper: true })).verdict, "leak: entries");
      }
    },
  );

  it("passes what lives for under a second with no timer of its own", hasAnalysis, async () => {
    assertEquals((await check({ swept: (_, __, ms) => ms < 900 })).verdict, undefined);
  });
});

describe("a check of a page", () => {
  /** Two clicks of a driver take this long. */
  const page = { isPage: true, msPerRun: 66 };

  it("passes after fewer runs if nothing at all was kept", hasAnalysis, async () => {
    const { verdict, runs } = await check({ garbage: () => false }, page);
    assertEquals([verdict, runs], [undefined, 122]);
  });

  it("passes set-up, however small or late it is", hasAnalysis, async () => {
    for (const size of [1, 2, 20]) {
      for (let start = 0; start < 120; start += 7) {
        const setUp: Fate = (run) => run >= start && run < start + size;
        assertEquals((await check({ setUp }, page)).verdict, undefined, `${size} from ${start}`);
      }
    }
  });

  it("finds a leak on one run in twenty, however slow the action is", hasAnalysis, async () => {
    for (const msPerRun of [5, 66, 1000]) {
      for (let offset = 0; offset < 20; offset++) {
        const rare: Fate = (run) => run % 20 === offset;
        assertEquals((await check({ rare }, { ...page, msPerRun })).verdict, "growing: rare");
      }
    }
  });

  it("seldom passes a leak that happens at random on one run in twenty", hasAnalysis, async () => {
    const draws = fc.noBias(fc.array(fc.nat(19), { minLength: 700, maxLength: 700 }));
    let passes = 0;
    for (const drawn of fc.sample(draws, { seed: 1, numRuns: 500 })) {
      const { verdict } = await check({ rare: (run) => drawn[run % drawn.length] === 0 }, page);
      if (verdict === undefined) passes++;
    }
    assert(passes <= 10, `${passes} of 500 checks passed`);
  });

  it("goes on if a rare leak has kept only one object so far", hasAnalysis, async () => {
    const rare: Fate = (run) => run >= 110 && run % 20 === 10;
    assertEquals((await check({ rare }, page)).verdict, "growing: rare");
  });

  it("passes a cache whose index doubles after it is full", hasAnalysis, async () => {
    for (const msPerRun of [20, 66, 80, 200]) {
      for (let share = 0.3; share < 1; share += 0.05) {
        const size = Math.ceil(share * 18_000 / msPerRun);
        // The table keeps the slots of its deleted entries until it has been enlarged once more.
        const fates = { cache: cache(size), index: (run: number) => run < 2 * size };
        const { verdict } = await check(fates, { ...page, msPerRun, storage: "index" });
        assertEquals(verdict, undefined, `${size} entries, ${msPerRun} ms a run`);
      }
    }
  });

  it("finds a leak of numbers beside such a cache", hasAnalysis, async () => {
    for (const size of [50, 130, 200, 250]) {
      const fates = { cache: cache(size), ids: leak() };
      assertEquals((await check(fates, { ...page, storage: "ids" })).verdict, "growing: ids");
    }
  });

  it("passes each cache and batch that its runs can fill in time", hasAnalysis, async () => {
    for (const msPerRun of [2, 20, 40, 66, 200]) {
      for (let share = 0.05; share < 1; share += 0.05) {
        const size = Math.ceil(share * 18_000 / msPerRun);
        const fates = { cache: cache(size), batch: batch(Math.ceil(size / 2)) };
        const { verdict } = await check(fates, { ...page, msPerRun });
        assertEquals(verdict, undefined, `${size} entries, ${msPerRun} ms a run`);
      }
    }
  });
});
