// Counts the survivors of each cohort in a profile, by the function that made them.
import type { CallFrame } from "../answer/frames.ts";
import { groupBy, sum } from "../lists.ts";
import { type Cohort, functionKey, isIn, type Site } from "./sites.ts";

/** What one function has made. Each array has an entry for each cohort. */
export interface Allocations {
  sites: Site[];
  /** The series for the judge. */
  survivors: number[];
  bytes: number[];
}

/**
 * The engine's own records of a function, such as its compiled code, are sampled too. But they come
 * in a few bursts, whereas a leak is spread over its whole cohort. So each cohort is cut into this
 * many parts, and a function that shows up in few of them counts only once in each.
 */
const PARTS = 64;
export const MOST_BURSTS = 2;
/** Optimised code inlines calls to about this depth, and is then blamed for what they allocate. */
const INLINED_FRAMES = 3;

function allocationsOf(sites: Site[], cohorts: Cohort[]): Allocations {
  const samples = sites.flatMap((site) => site.samples);
  const members = cohorts.map((cohort) => samples.filter((sample) => isIn(cohort, sample)));
  const survivors = cohorts.map(({ from, to }, i) => {
    const partOf = (ordinal: number) => Math.floor(PARTS * (ordinal - from) / (to - from));
    const parts = new Set(members[i].map(({ ordinal }) => partOf(ordinal))).size;
    return parts > MOST_BURSTS ? members[i].length : parts;
  });
  const bytes = members.map((samples) => samples.reduce((total, { size }) => total + size, 0));
  return { sites, survivors, bytes };
}

/** Whether a stack ends in the check itself, whose functions carry the name of the library. */
export function isOurs(stack: CallFrame[]): boolean {
  return stack.length > 0 && stack[0].functionName.includes("@weak/ref ");
}

/** The keys of the functions into which the maker of these sites may be inlined. */
export function nearCallers(sites: Site[]): Set<string> {
  return new Set(sites.flatMap(({ stack }) => stack.slice(1, 1 + INLINED_FRAMES).map(functionKey)));
}

export function sitesByFunction(sites: Site[]): Map<string, Site[]> {
  return groupBy(sites, ({ stack }) => functionKey(stack[0]));
}

/** How many live samples of one cohort each function has made. */
export function countByFunction(sites: Site[], cohort: Cohort): Map<string, number> {
  const countOf = (site: Site) => site.samples.filter((sample) => isIn(cohort, sample)).length;
  return new Map([...sitesByFunction(sites)].map(([key, sites]) => [key, sum(sites.map(countOf))]));
}

export function allocationsByFunction(sites: Site[], cohorts: Cohort[]): Allocations[] {
  const byFunction = new Map(
    [...sitesByFunction(sites)].map(([key, sites]) => [key, allocationsOf(sites, cohorts)]),
  );
  // The engine can inline the action into the check's loop. That loop is cut off from the action's
  // stacks, so `nearCallers` misses it, and it counts as a caller of each function with a short stack.
  const loops = [...byFunction.values()].filter(({ sites }) => isOurs(sites[0].stack));
  return [...byFunction.values()].map(({ sites, survivors, bytes }) => {
    // A leak must not seem to end because a caller has taken over its function's work.
    const callers = [...nearCallers(sites)].flatMap((key) => byFunction.get(key) ?? []);
    if (sites.some(({ stack }) => stack.length <= INLINED_FRAMES)) callers.push(...loops);
    const continued = [...survivors];
    for (let i = 1; i < continued.length; i++) {
      if (continued[i] > MOST_BURSTS || continued[i - 1] <= MOST_BURSTS) continue;
      const inherited = Math.max(0, ...callers.map((caller) => caller.survivors[i]));
      if (inherited >= continued[i - 1] / 2) continued[i] = inherited;
    }
    return { sites, survivors: continued, bytes };
  });
}
