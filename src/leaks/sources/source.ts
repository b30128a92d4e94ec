import type { Census } from "../../heap/growth/census.ts";
import type { Totals } from "../../heap/growth/totals.ts";

/** The heap that `assertNoLeak` watches: that of this thread, or that of a browser page. */
export interface HeapSource {
  /** Runs the action `times` times, or fewer if memory runs short, and returns how often it ran. */
  runUpTo(times: number): Promise<number>;
  /** After a round has ended early, whether the memory that ended it is still in use. */
  isMemoryStillKept(): Promise<boolean>;
  /** Whether the heap has room for another round like the last one. */
  hasRoom(): boolean;
  /** Lets pending work finish, and then counts the objects in a new snapshot. */
  takeCensus(earlier: Totals[]): Promise<Census>;
  /** Returns the text that `render` makes, once the source has looked up what that text needs. */
  finishReport(render: () => string): Promise<string>;
}

/**
 * After how many runs of a long round a source forces a GC. A weak collection makes room for all
 * that is added between two GCs, so its storage would otherwise grow with the rounds, like a leak.
 */
export function runsPerGc(repeats: number): number {
  return 5 * repeats;
}

export function cannotCheck(cause: string): Error {
  return new Error(`Cannot check for a leak: ${cause}`);
}
