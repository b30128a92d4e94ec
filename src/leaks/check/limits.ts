// How long a check goes on. The option `repeats` scales all of this.
import { STEP_ON_BUN } from "../../heap/growth/series.ts";
import { host } from "../../runtime/host.ts";

export interface Limits {
  /** The runs before the first reading, which load and compile the code. */
  warmUp: number;
  /** The shortest round. A leak on one run in twenty shows in all but one of 25,000 such rounds. */
  fewestRuns: number;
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

/** A page is given less time, since each of its runs and snapshots takes far longer. */
const LEAST_MS = { here: 20_000, inPage: 5000 };

export function limitsFor(repeats: number, isPage = false): Limits {
  return {
    warmUp: Math.max(Math.ceil(repeats / 5), 2),
    fewestRuns: 3 * repeats,
    smallCache: 5 * repeats,
    cacheSize: 100 * repeats,
    step: host.Bun && !isPage ? STEP_ON_BUN : 2,
    thoroughRuns: 120 * repeats,
    ms: Math.max(200 * repeats, isPage ? LEAST_MS.inPage : LEAST_MS.here),
  };
}
