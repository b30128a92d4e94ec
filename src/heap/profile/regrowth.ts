// Finds strings and containers that grow without new objects, such as an array of numbers. The
// engine moves such a thing to larger storage when it is full. A profile shows that as a sample
// which has died, and a larger one that the same code has made since.
import { judge, type Series, type Timeline, type Trend } from "../growth/judge.ts";
import { sum } from "../lists.ts";
import { nearCallers, sitesByFunction } from "./allocations.ts";
import { type Cohort, isIn, type Sample, type Site } from "./sites.ts";

/** Smaller samples are mostly objects of a fixed size. */
const LEAST_BYTES = 128;
/** A new sample of this size counts by itself, since its forerunner may be older than the profile. */
const LARGE_BYTES = 64 * 1024;
/**
 * A new sample of this size counts by itself too, if it is larger than any that its function had in
 * the previous profile. An array that gains a number on one run in twenty has more than this by the
 * end of a check, and most compiled code has less.
 */
const MEDIUM_BYTES = 4 * 1024;

function largestOf(sizes: number[]): number {
  return sizes.reduce((most, size) => Math.max(most, size), 0);
}

function sizeOf({ size }: Sample): number {
  return size;
}

/**
 * Judges the storage that one function has enlarged, from its sizes at each reading. A full cache or
 * a batch replaces its storage too, but never by more than before, so only the largest size so far
 * can prove a leak. A smaller container may be growing below that, for as long as new sizes appear.
 * A screening suspects every replacement, and leaves it to the snapshots.
 */
export function judgeRegrowth(
  sizes: number[][],
  timeline: Timeline,
  isScreening: boolean,
): (Trend & { series: Series }) | undefined {
  function judgeBy(levelOf: (soFar: number[][]) => number) {
    const levels = sizes.map((_, i) => levelOf(sizes.slice(0, i + 1)));
    const series: Series = { unit: "bytes", levels, entrySize: 8 };
    const trend = judge(series, timeline);
    return trend && { ...trend, series };
  }
  if (isScreening) return judgeBy((soFar) => sum(soFar.map(largestOf)));
  const ofLargest = judgeBy((soFar) => largestOf(soFar.flat()));
  const ofNewSizes = judgeBy((soFar) => sum([...new Set(soFar.flat())]));
  return ofLargest ?? (ofNewSizes && { ...ofNewSizes, verdict: "unclear" });
}

/** Compares each profile with the one before. */
export class Regrowth {
  /** By function, its large samples in the previous profile, and who may make their successors. */
  #previous = new Map<string, { samples: Sample[]; makers: string[] }>();

  /** Adds the next profile, and returns the sites that have enlarged something in its last cohort. */
  add(sites: Site[], cohort: Cohort): Site[] {
    const large = sites
      .map(({ stack, samples }) => ({
        stack,
        samples: samples.filter(({ size }) => size >= LEAST_BYTES),
      }))
      .filter(({ samples }) => samples.length > 0);
    const alive = new Set(large.flatMap(({ samples }) => samples.map(({ ordinal }) => ordinal)));
    const byFunction = sitesByFunction(large);
    const newSizesOf = (site: Site) =>
      site.samples.filter((sample) => isIn(cohort, sample)).map(sizeOf);

    const grown = new Set<Site>();
    for (const [key, sites] of byFunction) {
      const largestBefore = largestOf(this.#previous.get(key)?.samples.map(sizeOf) ?? []);
      const countsByItself = (size: number) =>
        size >= LARGE_BYTES || (size >= MEDIUM_BYTES && size > largestBefore);
      for (const site of sites) if (newSizesOf(site).some(countsByItself)) grown.add(site);
    }
    for (const { samples, makers } of this.#previous.values()) {
      const candidates = makers.flatMap((key) => byFunction.get(key) ?? []);
      // What each run replaces with its like has not grown.
      const sizes = new Set(candidates.flatMap(newSizesOf));
      const dead = samples.filter(({ size, ordinal }) => !alive.has(ordinal) && !sizes.has(size));
      if (dead.length === 0) continue;
      const largest = largestOf(dead.map(sizeOf));
      for (const site of candidates) {
        if (newSizesOf(site).some((size) => size > largest)) grown.add(site);
      }
    }
    this.#previous = new Map([...byFunction].map(([key, sites]) => [key, {
      samples: sites.flatMap(({ samples }) => samples),
      makers: [key, ...nearCallers(sites)],
    }]));
    return [...grown];
  }
}
