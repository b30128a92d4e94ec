// Finds strings and containers that grow without new objects, such as an array of numbers. The
// engine moves such a thing to larger storage when it is full. A profile shows that as a sample
// which has died, and a larger one that the same code has made since.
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

/** The size of the largest sample, or 0 if there is none. */
export function largestOf(samples: Sample[]): number {
  return samples.reduce((most, { size }) => Math.max(most, size), 0);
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
      site.samples.filter((sample) => isIn(cohort, sample)).map(({ size }) => size);

    const grown = new Set<Site>();
    for (const [key, sites] of byFunction) {
      const largestBefore = largestOf(this.#previous.get(key)?.samples ?? []);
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
      const largest = largestOf(dead);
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
