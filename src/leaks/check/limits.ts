// How long a check goes on. The option `repeats` scales all of this.
import { STEP_ON_BUN } from "../../heap/growth/series.ts";
import { host } from "../../runtime/host.ts";

export interface Limits {
  /** The runs before the first reading, which load and compile the code. */
  warmUp: number;
  shortestRound: number;
  /**
   * The runs over which a small gain rules a leak out. A leak on one run in twenty gains that little
   * in one of 25,000 such stretches, or in one of 430 in a page.
   */
  fewestRuns: number;
  /**
   * The runs of a page are slow, so there a shorter stretch is enough if it has gained nothing at
   * all. A leak on one run in twenty gains nothing in one of 470 such stretches.
   */
  quietRuns?: number;
  /** A cache of this size is given the runs to fill, however slow the action is. */
  smallCache: number;
  /** A cache of this size is given the runs to fill, if time and memory last. */
  cacheSize: number;
  /** The runs of a cheap action before it passes, which outgrow the spare room in a container. */
  thoroughRuns: number;
  /** For how long growth is followed. */
  ms: number;
  /** By how much the runs must multiply before a container that they fill must be enlarged. */
  step: number;
}

/** Runs that take this long cost less than one snapshot, so they are made even if not needed. */
export const QUICK_MS = 250;

const LEAST_MS = 20_000;

export function limitsFor(repeats: number): Limits {
  return {
    warmUp: Math.max(Math.ceil(repeats / 5), 2),
    shortestRound: 3 * repeats,
    fewestRuns: 3 * repeats,
    smallCache: 5 * repeats,
    cacheSize: 100 * repeats,
    step: host.Bun ? STEP_ON_BUN : 2,
    thoroughRuns: 120 * repeats,
    ms: Math.max(200 * repeats, LEAST_MS),
  };
}

/**
 * The default of `repeats` is ten times lower in a page. That makes its rounds shorter, but it must
 * still find a leak on one run in twenty, and allow for a cache of 10,000 entries.
 */
export function limitsForPage(repeats: number): Limits {
  const limits = limitsFor(repeats);
  const scale = Math.min(repeats, 10);
  return {
    ...limits,
    fewestRuns: Math.max(limits.fewestRuns, 20 * scale),
    quietRuns: Math.max(limits.fewestRuns, 12 * scale),
    cacheSize: Math.max(limits.cacheSize, 1000 * scale),
    step: 2,
  };
}
