// The one rule for a leak, which serves actions, pages, snapshot files and running processes.
//
// The program is read several times. The objects that were made between two readings are a cohort,
// and those of them that are still alive at the last reading are its survivors:
//
//   a leak                      ████ ████ ████ ████    has survivors in every cohort
//   set-up                      ████ ____ ____ ____    only in the first
//   a cache, a batch, a timer   ____ ____ __██ ████    only in the last few
//
// What has no age, such as the size of a string, is judged by its level at each reading. A leak
// then rises in every interval, or for bytes, each time that the runs double.
import { differences, sum } from "../lists.ts";

/** One thing that may grow. It has `levels`, `survivors`, or both. */
export interface Series {
  /** Memory is reserved in ever larger steps, so a size in bytes may stand still while it leaks. */
  unit: "count" | "bytes";
  /** Its value at each reading. */
  levels?: number[];
  /** For each interval between two readings, the survivors of that cohort. */
  survivors?: number[];
  /** The survivors of the first cohort at the reading before the last, if that is known. */
  oldestBefore?: number;
  /** The most of the last level that can have been there at the reading before, if that is known. */
  kept?: number;
  /** The least change that means anything, if that differs from `LEAST_GAIN`. */
  leastGain?: number;
  /** The most that one entry of a cache can add to it, if that is more than 1. */
  entrySize?: number;
  /** By how much the engine may multiply the storage of a full container. The default is 2. */
  step?: number;
  /** Whether it adds up unrelated things, so that the fall of one can hide the rise of another. */
  isTotal?: boolean;
}

/** How much work lies between the readings. */
export interface Timeline {
  /** How many runs had been made by each reading. For snapshot files, this is unknown. */
  runs?: number[];
  /** A rare leak can miss fewer runs than this, so a shorter stretch rules nothing out. */
  fewestRuns: number;
  /** If this is given, a stretch of this many runs is long enough when it has gained nothing. */
  quietRuns?: number;
  /** The number of entries in the largest cache that is allowed for. */
  cacheSize: number;
  /** The least change that means anything, where other work goes on beside what is judged. */
  leastGainOf?(series: Series): number;
}

/** What the judge says of a series that it cannot rule out. */
export interface Trend {
  /**
   * - "leak" has grown steadily, and to more than a cache would hold.
   * - "growing" has grown steadily, as a leak does, and as a large cache does while it fills.
   * - "unclear" has grown, but too briefly or too unevenly to tell.
   */
  verdict: "leak" | "growing" | "unclear";
  /** Its gain for each run. Where the runs are unknown, it is the whole gain. */
  gain: number;
  /** Whether some members die, so that only those of the oldest cohort are sure to have leaked. */
  isAmongShortLived: boolean;
}

/**
 * One or two objects come and go with the latest run, and a counter in a string gains a few digits.
 */
const LEAST_GAIN = { count: 3, bytes: 16 };
/** A count that gains less than this in every `fewestRuns` runs is taken for late set-up. */
const LEAST_GAIN_PER_ROUND = 0.5;
/** A leak keeps its rate. One that has fallen to less than this share is levelling off. */
const LEAST_PACE = 0.5;
/** Two rises can be compared. Fewer show no pace. */
const FEWEST_RISES = 2;
/** Set-up, followed by work in flight, makes two rises too. So more are asked for if runs allow. */
const RISES_TO_BE_STEADY = 3;
/** A level that varies at random rises so often in a row, and at a steady pace, about never. */
const RISES_BEYOND_CHANCE = 4;
/** Nor do three random rates agree to within this share, as those of a leak on each run do. */
const RATE_TOLERANCE = 0.1;

/** A gain, and the runs that it took. Intervals that gained too little are joined to the next. */
interface Rise {
  gain: number;
  runs: number;
}

function rateOf(...rises: Rise[]): number {
  return sum(rises.map(({ gain }) => gain)) / sum(rises.map(({ runs }) => runs));
}

/** Whether the series has stopped, was emptied, or has lost a whole cohort. */
function isBounded(
  series: Series,
  { runs, fewestRuns, cacheSize }: Timeline,
  least: number,
): boolean {
  const { unit, levels, survivors, kept, step = 2 } = series;
  const changes = levels && differences(levels);
  const gains = survivors ?? changes!;
  /** The sum of the shortest stretch of `values` that ends with `last` and is long enough. */
  function stretchTo(last: number, values: number[]): number {
    if (!runs) return values[last];
    const end = runs[last + 1];
    const latestStart = Math.min(
      end - fewestRuns,
      unit === "bytes" ? end / step : end,
    );
    const start = runs.filter((start, i) => i <= last && start <= latestStart).length - 1;
    return start < 0 ? Infinity : sum(values.slice(start, last + 1));
  }

  const last = gains.length - 1;
  const lengths = differences(runs ?? []);
  const leastRate = LEAST_GAIN_PER_ROUND / fewestRuns;
  if (kept !== undefined && kept < levels![last] / 2) return true;
  if (unit === "bytes") {
    if (gains.some((gain) => gain <= -least)) return true;
    if (!runs) return false;
    // Storage is enlarged now and then in any program. That counts if it is for enough entries.
    // A total has no entries, but it drifts over time, so it must gain `least` in `cacheSize` runs.
    const bytesPerRun = series.isTotal
      ? least / cacheSize
      : LEAST_GAIN.count * (series.entrySize ?? 1) / fewestRuns;
    const gain = stretchTo(last, gains);
    return gain < Infinity && gain < Math.max(least, bytesPerRun * stretchTo(last, lengths));
  }
  const isTooFew = (i: number, count: number) =>
    count < least || (!!runs && !series.leastGain && count < stretchTo(i, lengths) * leastRate);
  const stoodStill = (i: number) => !!changes && isTooFew(i, Math.abs(stretchTo(i, changes)));
  // The deaths in a batch can balance a leak by chance. So where another reading can be had, the
  // level must stand still twice, unless each member was replaced by exactly one new one.
  const mayBeChance = runs && survivors && levels?.slice(-2).some((n) => n !== survivors[last]);
  if (stoodStill(last) && (!mayBeChance || stoodStill(last - 1))) return true;
  // Where the work is unknown, an interval in which nothing changed may have had no work in it.
  const wasIdle = (i: number) => !runs && changes && Math.abs(changes[i]) < least;
  // A leak can begin late, as when a cache starts to evict, so the time before that does not count.
  const begin = changes?.findIndex((change) => Math.abs(change) >= least) ?? 0;
  return gains.some((_, i) => i >= begin && isTooFew(i, stretchTo(i, gains)) && !wasIdle(i));
}

/** Whether a shorter stretch shows the series to be bounded, since it has gained nothing at all. */
function wasQuiet(series: Series, timeline: Timeline, leastGain: number): boolean {
  const { quietRuns } = timeline;
  const least = series.unit === "count" ? 1 : leastGain;
  return !!quietRuns && isBounded(series, { ...timeline, fewestRuns: quietRuns }, least);
}

/** Whether members of the oldest cohort have died since the reading before the last. */
function isDwindling({ survivors, oldestBefore = 0 }: Series, leastGain: number): boolean {
  const deaths = oldestBefore - (survivors?.[0] ?? oldestBefore);
  return deaths >= Math.max(leastGain, RATE_TOLERANCE * oldestBefore);
}

/** The rises of a series. The last one is missing if `isRising` is false. */
function risesOf(gains: number[], lengths: number[], least: number) {
  const rises: Rise[] = [];
  let rise = { gain: 0, runs: 0 };
  for (const [i, gain] of gains.entries()) {
    rise = { gain: rise.gain + gain, runs: rise.runs + lengths[i] };
    if (rise.gain < least) continue;
    rises.push(rise);
    rise = { gain: 0, runs: 0 };
  }
  return { rises, isRising: rise.runs === 0 };
}

/** The rises that have ended within the last `runs` runs. */
function risesWithin(rises: Rise[], runs: number): Rise[] {
  return rises.filter((_, i) => sum(rises.slice(i + 1).map((later) => later.runs)) < runs);
}

/** Returns `undefined` for a series that is no leak. */
export function judge(series: Series, timeline: Timeline): Trend | undefined {
  const least = series.leastGain ?? timeline.leastGainOf?.(series) ?? LEAST_GAIN[series.unit];
  if (!series.isTotal) return trendOf(series, timeline, least);
  // A total is judged only by the readings since its last fall. If that fall was in the newest
  // interval, it may have hidden a rise, so the verdict is unclear. A total that has also fallen
  // before is taken to fluctuate, and passes.
  const falls = differences(series.levels!).flatMap((change, i) => change <= -least ? [i + 1] : []);
  const levels = series.levels!.slice(falls.at(-1));
  const runs = timeline.runs?.slice(falls.at(-1));
  if (levels.length > 1) return trendOf({ ...series, levels }, { ...timeline, runs }, least);
  return falls.length > 1 ? undefined : { verdict: "unclear", gain: 0, isAmongShortLived: false };
}

/**
 * A structure that each run replaces by a larger copy has no old survivors, although it leaks. So a
 * series whose level has risen in every interval is judged again, by its levels alone. A batch or
 * short-lived objects can rise for a while too, so only three rises at an even pace count as steady.
 */
function trendOfCopies(series: Series, timeline: Timeline, leastGain: number): Trend | undefined {
  const { levels, survivors, kept } = series;
  const hasAge = survivors || (timeline.runs && kept !== undefined);
  if (!hasAge || !levels || differences(levels).some((change) => change < leastGain)) return;
  const trend = trendOf({ ...series, survivors: undefined, kept: undefined }, timeline, leastGain);
  if (!trend) return undefined;
  // Files do not show the pace, and each may have caught more requests in flight than the last.
  if (!timeline.runs) return { ...trend, verdict: "unclear" };
  // A batch that is filling again has survivors in several cohorts, and a copy only in the newest.
  if (survivors && survivors.at(-1)! < sum(survivors) / 2) return undefined;
  const { rises } = risesOf(differences(levels), differences(timeline.runs), leastGain);
  const even = rises.slice(-RISES_TO_BE_STEADY)
    .filter((rise) => rateOf(rise) >= LEAST_PACE * trend.gain);
  // A cache that has filled in the last round has just lost its old entries. A copy never had any.
  const mayBeCache = trend.verdict !== "leak" && isDwindling(series, leastGain);
  const isSteady = even.length === RISES_TO_BE_STEADY && !mayBeCache;
  return isSteady ? trend : { ...trend, verdict: "unclear" };
}

function trendOf(series: Series, timeline: Timeline, leastGain: number): Trend | undefined {
  const { unit, levels, survivors, entrySize = 1 } = series;
  if (isBounded(series, timeline, leastGain) || wasQuiet(series, timeline, leastGain)) {
    return trendOfCopies(series, timeline, leastGain);
  }

  // The newest cohort includes work in flight, so the change of the level stands in for it.
  const changes = levels ? differences(levels) : survivors!;
  const gains = survivors ? [...survivors.slice(0, -1), changes.at(-1)!] : changes;
  const lengths = timeline.runs ? differences(timeline.runs) : gains.map(() => 1);
  const { rises, isRising } = risesOf(gains, lengths, leastGain);
  // With `quietRuns`, a check can pass early. A gain of one object may be a rare leak, and prevents it.
  const mayBeRare = timeline.quietRuns && unit === "count" && sum(changes) > 0;
  if (rises.length === 0 && sum(survivors ?? []) < leastGain && !mayBeRare) return undefined;

  const recent = rises.slice(survivors ? -FEWEST_RISES : -RISES_TO_BE_STEADY);
  const rate = rises.length > 0 ? rateOf(...recent) : 0;
  const isAmongShortLived = !!survivors && survivors[0] > 0 &&
    survivors.some((count, i) => Math.abs(count - changes[i]) >= leastGain);
  const gain = timeline.runs ? rate : sum(gains);
  const trend = (verdict: Trend["verdict"]) => ({ verdict, gain, isAmongShortLived });
  if (!isRising || rises.length < FEWEST_RISES) return trend("unclear");
  // What has leaked stays. While the oldest cohort dwindles, its survivors may all die yet. V8 gives
  // some new objects the ids of dead ones, so the cohorts of a large batch fade out only gradually.
  if (isDwindling(series, leastGain)) return trend("unclear");

  const earlierGain = sum(gains.slice(0, -1));
  if (!timeline.runs) {
    return trend(earlierGain / entrySize >= timeline.cacheSize ? "leak" : "growing");
  }
  // A step of storage can fall into a short interval, so the average before a rise will do too.
  const paceBefore = (rise: Rise, among: Rise[]) =>
    Math.min(
      Math.max(...among.slice(0, among.indexOf(rise)).map((earlier) => rateOf(earlier))),
      rateOf(...rises.slice(0, rises.indexOf(rise))),
    );
  // A container can have just quadrupled its storage, which takes as much off its next rise.
  const pace = unit === "bytes" && !series.isTotal ? LEAST_PACE ** 2 : LEAST_PACE;
  const isSlower = (rise: Rise, among: Rise[]) => rateOf(rise) < paceBefore(rise, among) * pace;
  if (recent.slice(1).some((rise) => isSlower(rise, recent))) return trend("unclear");

  // How many entries would a cache have if it had grown like this? It gains at most one in a run,
  // so the highest rate is taken for the size of an entry. A cache with random keys fills ever more
  // slowly, so no more is counted than the latest rate would have added over the runs. Bytes grow
  // in steps, so only their average rate means anything.
  const rates = unit === "count" ? rises.map((rise) => rateOf(rise)) : [rate];
  const held = levels ? levels.at(-2)! : earlierGain;
  const entries = Math.min(held, rates.at(-1)! * timeline.runs.at(-2)!) /
    Math.max(entrySize, ...rates);
  // Short rounds hide that growth is levelling off, so it must keep its pace while the runs double.
  const isSteady = rises.length >= RISES_TO_BE_STEADY &&
    !isSlower(rises.at(-1)!, risesWithin(rises, timeline.runs.at(-1)! / 2));
  const isBeyondChance = survivors || rises.length >= RISES_BEYOND_CHANCE ||
    recent.every((rise) => Math.abs(rateOf(rise) / rate - 1) <= RATE_TOLERANCE);
  // Where the size of an entry is unknown, a batch that is found fuller can seem to hold any number.
  const isEnough = unit === "count"
    ? isBeyondChance
    : isSteady && (isBeyondChance || !series.isTotal);
  if (entries >= timeline.cacheSize && isEnough) return trend("leak");
  return trend(isSteady && isBeyondChance ? "growing" : "unclear");
}
