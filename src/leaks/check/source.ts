// What a check needs from the program that it runs, which is this thread or a browser page.
import type { Series, Timeline, Trend } from "../../heap/growth/judge.ts";
import type { Ignored } from "../options.ts";
import type { WithOwnObjects } from "../own_objects.ts";
import type { Progress } from "../progress.ts";
import type { Limits } from "./limits.ts";

export interface CheckOptions {
  limits: Limits;
  heapLimit: number | undefined;
  ignore: Ignored;
  signal: AbortSignal | undefined;
  progress: Progress;
  withOwnObjects: WithOwnObjects;
}

/** How long to run the action: `least` times, and then up to `most` times while `ms` last. */
export interface Round {
  least: number;
  most: number;
  ms: number;
  /** A preliminary round may keep less memory, since the rounds that give the verdict come later. */
  isPreliminary?: boolean;
}

/** Makes the runs, and keeps them from using up the memory or the file descriptors. */
export interface Runs {
  /** How often the action has run. */
  readonly count: number;
  /** The share of the check's memory and descriptors that is left. */
  readonly room: number;
  /** Resolves with false if the round was cut short, because it had kept too much. */
  run(round: Round): Promise<boolean>;
}

/** Growth that the judge could not rule out. */
export interface Suspect extends Trend {
  series: Series;
}

/** What is kept of one look at the program. An observer adds what it needs to compare them. */
export interface Reading {
  /** How many timers are pending, if that can be seen. */
  timers?: number;
}

/** Looks at the program between two rounds, through snapshots or through a profiler. */
export interface Observer<R extends Reading, S extends Suspect> {
  /** The `timeline` has an entry for each of the `earlier` readings, and one for this. */
  read(earlier: R[], timeline: Timeline): Promise<{ reading: R; suspects: S[] }>;
}

export function cannotCheck(cause: string): Error {
  return new Error(`Cannot check for a leak: ${cause}`);
}
