// Asks the judge which functions of a watched process make objects that never die, and whether its
// memory rises for any other reason.
import type { CallFrame } from "../answer/frames.ts";
import { judge, type Series, type Trend } from "../growth/judge.ts";
import { differences, sum } from "../lists.ts";
import { type Cohort, isIn, type Site } from "../profile/sites.ts";
import { type Makers, RUNTIME } from "./makers.ts";
import { cohortsOf, type Reading, SAMPLE_BYTES } from "./readings.ts";

/**
 * The judge gets the watch in quarters, since a thin leak has few samples. It does not get the
 * youngest, which is full of what is cached or in flight. A report shows each quarter in two halves.
 */
const QUARTERS = 4;
const BARS = 8;
/** All functions together always leave a few samples, in compiled code and open connections. */
const LEAST_SPREAD_SAMPLES = 8;
/** A function counts towards a leak of several only if it has survivors in more than one bar. */
const FEWEST_BARS = 2;
/** Growth that no single function proves is put down to this many of the largest. */
const MOST_NAMED = 3;
/** A function with less than this share of a rise is more likely a cache than its cause. */
const LEAST_SHARE_OF_RISE = 0.25;
/** The heap of a sound process moves by about this much, as code is compiled and discarded. */
const NOISE = { bytes: 1e6, share: 0.02 };
/** A cohort of a leak loses nothing. One that loses this share in a quarter is being replaced. */
const MOST_LOST_SHARE = 0.25;

function noiseOf(bytes: number): number {
  return Math.max(NOISE.bytes, bytes * NOISE.share);
}

/**
 * The least gain over a whole watch that is sure to show, even if it has no samples. The heap may
 * happen to fall by its noise meanwhile.
 */
export function leastVisibleBytes(readings: Reading[]): number {
  return 2 * noiseOf(readings[0].heapBytes) * QUARTERS / (QUARTERS - 1);
}

/** What one function has left behind. */
export interface Survivors {
  /** The stack that made most of it. */
  stack: CallFrame[];
  /** The bytes that are still alive of each cohort, the oldest first. */
  cohorts: number[];
  /** The bytes over the whole watch, at the rate of the cohorts that were judged. */
  gain: number;
}

export interface Growth {
  /** The functions whose objects pile up steadily, and those of which that is unclear. */
  steady: Survivors[];
  unclear: Survivors[];
  /** How many more there are that the user has chosen to ignore. */
  ignored: number;
}

/** How memory has risen from their lowest point. */
export interface Rise {
  memory: "heap" | "buffers";
  bytes: number;
  isSteady: boolean;
}

/** V8 has scaled the size of each sample to all the bytes that it stands for. */
function bytesIn(sites: Site[], cohort: Cohort = { from: 0, to: Infinity }): number {
  const samples = sites.flatMap((site) => site.samples);
  return sum(samples.filter((sample) => isIn(cohort, sample)).map(({ size }) => size));
}

export function totalGain(all: Survivors[]): number {
  return sum(all.map(({ gain }) => gain));
}

function byGain(a: Survivors, b: Survivors): number {
  return b.gain - a.gain;
}

/** `runs` has the work done by each reading, in any unit. No cache is ruled out by its size. */
function trendOf(series: Series, runs?: number[]): Trend["verdict"] | undefined {
  return judge(series, { runs, fewestRuns: 1, cacheSize: Infinity })?.verdict;
}

/** The readings of one watch. There must be at least two. */
export class Watched {
  readonly #readings: Reading[];
  readonly #makers: Makers;
  readonly #judged: Cohort[];
  readonly #bars: Cohort[];
  readonly #beforeLastQuarter: Reading;

  constructor(readings: Reading[], makers: Makers) {
    this.#readings = readings;
    this.#makers = makers;
    this.#judged = cohortsOf(readings, QUARTERS).slice(0, -1);
    this.#bars = cohortsOf(readings, BARS);
    const work = readings.at(-1)!.risenBytes * (QUARTERS - 1) / QUARTERS;
    this.#beforeLastQuarter = readings.filter(({ risenBytes }) => risenBytes <= work).at(-1)!;
  }

  growth(): Growth {
    const makers = this.#makers;
    const { sites } = this.#readings.at(-1)!;
    const growth: Growth = { steady: [], unclear: [], ignored: 0 };
    const explained = new Set<string>();
    let explainedGain = 0;
    for (const isIgnored of [true, false]) {
      const chosen = sites.filter((site) => makers.isIgnored(site) === isIgnored);
      for (const [key, group] of makers.group(chosen)) {
        const isMember = (site: Site) =>
          makers.keyOf(site) === key && makers.isIgnored(site) === isIgnored;
        const trend = key === RUNTIME ? undefined : this.#trendOf(group, isMember);
        if (!trend) continue;
        const survivors = this.#survivorsOf(group);
        if (isIgnored) growth.ignored++;
        else growth[trend].push(survivors);
        if (!isIgnored) explained.add(key);
        if (isIgnored || trend === "steady") explainedGain += survivors.gain;
      }
    }

    // A leak can be spread over many functions, or pass from one to its caller when that inlines it.
    const isOther = (site: Site) => !makers.isIgnored(site) && !explained.has(makers.keyOf(site));
    const others = sites.filter(isOther);
    // A leaked object also holds what other code has made, such as the headers of its request.
    if (others.length > 0 && this.#survivorsOf(others).gain > explainedGain) {
      const recurring = this.#recurringIn(others);
      const isRecurring = (site: Site) => isOther(site) && recurring.has(makers.keyOf(site));
      const spread = others.filter(isRecurring);
      if (this.#trendOf(spread, isRecurring, LEAST_SPREAD_SAMPLES) === "steady") {
        growth.steady.push(...this.#largestOf(spread, ({ gain }) => gain));
      } else if (this.#trendOf(others, isOther, LEAST_SPREAD_SAMPLES)) {
        growth.unclear.push(...this.#largestOf(others, ({ gain }) => gain));
      }
    }
    growth.steady.sort(byGain);
    growth.unclear.sort(byGain);
    return growth;
  }

  /**
   * The functions that may have caused a rise. Their objects make up a good part of it, as the
   * storage of an array does, or are of several ages, as the sampled parts of a leak are.
   */
  makersOf({ bytes }: Rise): Survivors[] {
    const all = this.#readings.at(-1)!.sites.filter((site) => !this.#makers.isIgnored(site));
    const recurring = this.#recurringIn(all);
    const sites = [...this.#makers.group(all)]
      .filter(([key, group]) => recurring.has(key) || bytesIn(group) >= bytes * LEAST_SHARE_OF_RISE)
      .flatMap(([, group]) => group);
    return this.#largestOf(sites, ({ cohorts }) => sum(cohorts));
  }

  /**
   * Whether the heap has grown along with these survivors. The profiler cannot see the death of what
   * is older than the watch, so a full cache that replaces its entries slowly has survivors in every
   * cohort too. The median ignores a single step, as when the engine discards unused code.
   */
  hasGrownBy(all: Survivors[]): boolean {
    const changes = differences(this.#readings.map(({ heapBytes }) => heapBytes));
    const median = [...changes].sort((a, b) => a - b)[changes.length >> 1];
    return Math.max(median * changes.length, sum(changes)) >= totalGain(all) / 2;
  }

  /**
   * The rise of the heap, apart from what is ignored. It shows an array or a string that grows, and
   * objects that the runtime has made. It also shows what the profiler misses: optimised code can
   * allocate several objects at once, and their sample is gone when the first of them dies.
   */
  heapRise(): Rise | undefined {
    return riseOf(
      "heap",
      this.#readings.map(({ heapBytes, sites }) =>
        heapBytes - bytesIn(sites.filter((site) => this.#makers.isIgnored(site)))
      ),
    );
  }

  bufferRise(): Rise | undefined {
    return riseOf("buffers", this.#readings.map(({ bufferBytes = 0 }) => bufferBytes));
  }

  /**
   * The keys of the functions that have left something behind in several cohorts. A process that is
   * warming up gains compiled code steadily too, but each piece is put down to another function.
   */
  #recurringIn(sites: Site[]): Set<string> {
    const old = this.#bars.slice(0, -BARS / QUARTERS);
    const keys = [...this.#makers.group(sites)]
      .filter(([, group]) => old.filter((bar) => bytesIn(group, bar) > 0).length >= FEWEST_BARS)
      .map(([key]) => key);
    return new Set(keys.filter((key) => key !== RUNTIME));
  }

  #trendOf(
    sites: Site[],
    isMember: (site: Site) => boolean,
    leastGain?: number,
  ): "steady" | "unclear" | undefined {
    const survivors = this.#judged.map((cohort) => bytesIn(sites, cohort) / SAMPLE_BYTES);
    const runs = Array.from({ length: QUARTERS }, (_, i) => i);
    const trend = trendOf({ unit: "count", survivors, leastGain }, runs);
    if (!trend) return undefined;
    // In the last quarter, a leak has gained new objects and has lost none of its old ones.
    const before = this.#beforeLastQuarter.sites.filter(isMember);
    const [oldest] = this.#judged;
    const isLasting = bytesIn(sites) > bytesIn(before) &&
      bytesIn(sites, oldest) >= bytesIn(before, oldest) * (1 - MOST_LOST_SHARE);
    return trend !== "unclear" && isLasting ? "steady" : "unclear";
  }

  #survivorsOf(sites: Site[]): Survivors {
    const old = { from: 0, to: this.#judged.at(-1)!.to };
    const [{ stack }] = sites
      .map((site) => ({ stack: site.stack, bytes: bytesIn([site], old) }))
      .sort((a, b) => b.bytes - a.bytes);
    return {
      stack,
      cohorts: this.#bars.map((cohort) => bytesIn(sites, cohort)),
      gain: bytesIn(sites, old) * QUARTERS / this.#judged.length,
    };
  }

  #largestOf(sites: Site[], sizeOf: (survivors: Survivors) => number): Survivors[] {
    const all = [...this.#makers.group(sites).values()].map((group) => this.#survivorsOf(group));
    return all.filter((one) => sizeOf(one) > 0).sort((a, b) => sizeOf(b) - sizeOf(a))
      .slice(0, MOST_NAMED);
  }
}

/**
 * Judges the low-water mark of a level, which is the least that it has been from some reading on.
 * That leaves out what is in flight at any one reading.
 */
function riseOf(memory: Rise["memory"], values: number[]): Rise | undefined {
  const last = values.length - 1;
  /** Divides the readings from `first` on into quarters, and takes the mark at the start of each. */
  const marksFrom = (first: number) => {
    const starts = Array.from(
      { length: QUARTERS },
      (_, i) => first + Math.floor((last - first + 1) * i / QUARTERS),
    );
    return { starts, levels: starts.map((start) => Math.min(...values.slice(start))) };
  };
  const { levels } = marksFrom(1);
  const leastGain = noiseOf(levels[0]);
  if (!trendOf({ unit: "bytes", levels, leastGain })) return undefined;
  // The first readings make the engine discard unused code, which breaks the pace of a rise. The last
  // reading alone proves no rise, but it can show that one has ended.
  const late = marksFrom(Math.ceil(last / 3));
  const toEnd: Series = { unit: "bytes", levels: [...late.levels, values[last]], leastGain };
  const isSteady = trendOf(toEnd, [...late.starts, last]) === "growing";
  return { memory, bytes: values[last] - Math.min(...values), isSteady };
}
