// Looks at this thread through the sampling profiler, which takes no snapshot.
import type { CallFrame } from "../../heap/answer/frames.ts";
import { judge, type Series, type Timeline } from "../../heap/growth/judge.ts";
import { differences } from "../../heap/lists.ts";
import {
  allocationsByFunction,
  countByFunction,
  sitesByFunction,
} from "../../heap/profile/allocations.ts";
import { leakingStacks } from "../../heap/profile/origins.ts";
import { judgeRegrowth, Regrowth } from "../../heap/profile/regrowth.ts";
import { type Cohort, functionKey, sizesIn } from "../../heap/profile/sites.ts";
import { type Gauge, type GaugeSuspect, gaugeSuspects, readGauges } from "./gauges.ts";
import type { Profiler } from "./profiler.ts";
import type { Observer, Reading, Suspect } from "./source.ts";

export interface ProfileReading extends Reading {
  /** The index of the round before it. */
  round: number;
  samples: number;
  sampledBytes: number;
  /** For each function, how many of its samples from that round were alive. */
  newest: Map<string, number>;
  /** For each function, the sizes of the storage that it has enlarged in that round. */
  regrown: Map<string, number[]>;
  levels: number[];
}

export interface ProfileSuspect extends Suspect {
  stacks: CallFrame[][];
  bytesPerRun: number;
}

export class ProfilerLost extends Error {}

export interface ProfileOptions {
  gauges: Gauge[];
  /** Lets pending work finish, and collects the garbage. */
  settle(): Promise<void>;
  /**
   * Whether snapshots will look into whatever is left. Optimised code can allocate several objects
   * at once, of which the profiler sees only the first. So for snapshots to be spared, what the
   * early runs have left must die. It is not enough that it seems to have stopped growing.
   */
  isScreening: boolean;
}

/**
 * A structure that each run copies and extends, such as a tree, has only new survivors, but more at
 * each reading. Compiled code causes such a rise in the first round too. A screening never passes
 * an action after that round, so it can wait for a second rise.
 */
function mayBeCopied(newest: number[], isScreening: boolean): boolean {
  const gains = differences(newest);
  return gains.every((gain) => gain > 0) && (gains.length > 1 || !isScreening);
}

export class ProfileObserver implements Observer<ProfileReading, ProfileSuspect | GaugeSuspect> {
  readonly #profiler: Profiler;
  readonly #options: ProfileOptions;
  readonly #regrowth = new Regrowth();

  constructor(profiler: Profiler, options: ProfileOptions) {
    this.#profiler = profiler;
    this.#options = options;
  }

  async read(earlier: ProfileReading[], timeline: Timeline) {
    const { gauges, settle, isScreening } = this.#options;
    await settle();
    const profile = await this.#profiler.read();
    if (!profile) throw new ProfilerLost("another tool is using the heap profiler");
    const { sites, rounds } = profile;
    const regrown = sitesByFunction(this.#regrowth.add(sites, rounds.at(-1)!));
    const samples = sites.flatMap((site) => site.samples);
    const reading: ProfileReading = {
      round: rounds.length - 1,
      samples: samples.length,
      sampledBytes: samples.reduce((total, { size }) => total + size, 0),
      newest: countByFunction(sites, rounds.at(-1)!),
      regrown: new Map([...regrown].map(([key, sites]) => [key, sizesIn(sites)])),
      levels: await readGauges(gauges),
    };
    if (earlier.length === 0) return { reading, suspects: [] };

    const readings = [...earlier, reading];
    const cohorts: Cohort[] = readings.slice(1).map(({ round }) => rounds[round]);
    const runs = timeline.runs!;
    const suspects: ProfileSuspect[] = [];
    for (const made of allocationsByFunction(sites, cohorts)) {
      const { survivors } = made;
      const own: Series = {
        unit: "count",
        survivors: survivors.map((n, i) => isScreening && i > 1 ? Math.max(n, survivors[1]) : n),
      };
      // For a verdict, the samples of all functions must grow too, since inlining moves them between
      // functions. That total alone accuses nobody, because any other function may be raising it.
      const ofAges = isScreening ? own : { ...own, levels: readings.map((one) => one.samples) };
      const trendOfAges = judge(own, timeline) && judge(ofAges, timeline);
      const key = functionKey(made.sites[0].stack[0]);
      const newest = readings.map((one) => one.newest.get(key) ?? 0);
      const isCopied = !trendOfAges && mayBeCopied(newest, isScreening);
      const series: Series = isCopied ? { unit: "count", levels: newest } : ofAges;
      const trend = isCopied ? judge(series, timeline) : trendOfAges;
      if (!trend) continue;
      const cohort = isCopied ? cohorts.length - 1 : 0;
      const stacks = leakingStacks([made], cohorts[cohort]);
      const runsToMake = isCopied ? runs.at(-1)! : runs[1] - runs[0];
      suspects.push({ ...trend, series, stacks, bytesPerRun: made.bytes[cohort] / runsToMake });
    }
    suspects.sort((a, b) => b.bytesPerRun - a.bytesPerRun);

    const enlargers = new Set(readings.flatMap((one) => [...one.regrown.keys()]));
    for (const key of suspects.length === 0 ? enlargers : []) {
      const sizes = readings.map((one) => one.regrown.get(key) ?? []);
      const growth = judgeRegrowth(sizes, timeline, isScreening);
      const stacks = regrown.get(key)?.map(({ stack }) => stack) ?? [];
      if (growth) suspects.push({ ...growth, stacks, bytesPerRun: growth.gain });
    }
    const levels = readings.map((one) => one.levels);
    const outside = gaugeSuspects(gauges, levels, timeline, suspects.length > 0);
    return { reading, suspects: [...suspects, ...outside] };
  }
}
