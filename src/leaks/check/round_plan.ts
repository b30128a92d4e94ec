// Decides how long the next round of a check must be for the judge to tell.
import { differences } from "../../heap/lists.ts";
import { type Limits, QUICK_MS } from "./limits.ts";
import type { Round, Suspect } from "./source.ts";

/** A pass may spend this long on runs beyond the least, to use up the spare room in a container. */
const THOROUGH_MS = 4 * QUICK_MS;

/** What the rounds so far have shown. */
export interface History {
  /** The runs up to each reading. */
  counts: number[];
  spentMs: number;
  /** The speed of the last round. */
  msPerRun: number;
  /** How long the last reading took. */
  readingMs: number;
  /** Whether timers may be removing what the runs have made. */
  hasTimers: boolean;
}

/** How many runs it takes in all, at this gain for each, to outgrow the largest cache. */
function runsToFill({ cacheSize }: Limits, gain: number): number {
  return Math.ceil(1.1 * cacheSize / Math.min(gain || 1, 1));
}

/**
 * If objects are known to pile up, a cache of them may as well fill before the first reading. That
 * round is not shortened by the runs that are `done`, because the profiler has been restarted since.
 * Unless it sees a cache evict the first entries that it sampled, it blames that cache for the leak.
 */
export function warmUpRound(limits: Limits, done: number, known: Suspect[]): Round {
  const { warmUp, smallCache, ms } = limits;
  const gain = Math.max(0, ...known.map(({ series, gain }) => series.survivors ? gain : 0));
  const isSteady = known.some(({ series, verdict }) => series.survivors && verdict !== "unclear");
  return isSteady
    ? { least: 0, most: runsToFill(limits, gain), ms: ms / 8 }
    : { least: warmUp - done, most: smallCache - done, ms: QUICK_MS / 2 };
}

export class RoundPlan {
  readonly #limits: Limits;
  readonly #history: History;
  /** The runs so far. */
  readonly #done: number;

  constructor(limits: Limits, history: History) {
    this.#limits = limits;
    this.#history = history;
    this.#done = history.counts.at(-1)!;
  }

  /** The round that an action without suspects still needs in order to pass, if any. */
  toPass(isPreliminary: boolean): Round | undefined {
    const { shortestRound, fewestRuns, quietRuns, thoroughRuns, step, ms } = this.#limits;
    const { counts: [first], spentMs } = this.#history;
    // A container of numbers shows its growth only if the runs multiply between two readings.
    const affordable = isPreliminary ? 0 : this.#runsIn(ms - spentMs);
    const toMultiply = Math.min(step * first - this.#done, affordable);
    const missing = first + (quietRuns ?? fewestRuns) - this.#done;
    if (missing <= 0 && toMultiply < shortestRound) return undefined;
    // The first round may be shorter than what is missing, since it is likely to show set-up or a leak.
    const least = Math.max(shortestRound, toMultiply, this.#done > first ? missing : 0);
    const most = Math.max(least, thoroughRuns, 2 * this.#done);
    return { least, most, ms: isPreliminary ? QUICK_MS : THOROUGH_MS, isPreliminary };
  }

  /** The longest round that any suspect needs, as far as the time allows. */
  toDecide(suspects: Suspect[]): Round {
    const { shortestRound, step, ms } = this.#limits;
    const { spentMs, readingMs } = this.#history;
    const shortest = this.#uneven(shortestRound);
    const short = Math.max(shortest, Math.ceil(this.#done / 8));
    const undecided = suspects.filter(({ verdict }) => verdict !== "leak");
    const toResize = Math.max(...undecided.map((suspect) => this.#runsToNextResize(suspect)));
    const affordable = this.#runsIn(step * ms - spentMs);
    const toStayQuiet = Math.max(...undecided.map((suspect) => this.#runsToStayQuiet(suspect)));
    return {
      least: Math.max(
        shortest,
        toStayQuiet,
        Math.min(toResize, this.#uneven(this.#done), affordable),
      ),
      most: Math.max(...undecided.map((suspect) => this.#runsWantedBy(suspect, short))),
      // No round takes over three times as long as all before it, since a cache may soon be full.
      // But each gets as long as the last reading took, since a few runs are not worth a reading.
      ms: Math.max(Math.min(ms - spentMs, Math.max(THOROUGH_MS, 3 * spentMs)), readingMs),
    };
  }

  #runsWantedBy(suspect: Suspect, short: number): number {
    const { series: { unit, survivors, step = 2 }, gain, verdict } = suspect;
    const { counts, spentMs } = this.#history;
    // Storage is enlarged as its contents multiply, which they may do later than the runs.
    if (unit === "bytes") {
      const toMultiply = this.#uneven(step * this.#done);
      return Math.min(toMultiply, this.#runsIn(THOROUGH_MS), this.#mostRunsFor(suspect));
    }
    // The gain must exceed that of a full cache before the round which confirms it.
    const toFill = runsToFill(this.#limits, gain) - this.#done;
    if (verdict === "growing") return toFill > this.#limits.cacheSize / 10 ? toFill : short;
    // After the first rise, a short round is enough to show that it was set-up.
    if (counts.length === 2 || this.#runsToStayQuiet(suspect) > 0) return short;
    const long = this.#uneven(this.#done);
    // Where old objects pile up, it saves a reading to fill the largest cache in the same round.
    const canFill = toFill <= this.#runsIn(this.#limits.ms - spentMs);
    if (survivors?.[0] && canFill) return Math.max(toFill, long);
    // Otherwise a short round, which shows a cache that has just filled, takes turns with a long one,
    // which outweighs chance.
    return this.#done - counts.at(-2)! > 2 * short ? short : long;
  }

  /** How many more runs it takes until a level that has stopped has stood still for `quietRuns`. */
  #runsToStayQuiet({ series: { levels } }: Suspect): number {
    const { quietRuns } = this.#limits;
    const stoppedAt = levels && this.#history.counts[levels.indexOf(levels.at(-1)!)];
    if (!quietRuns || !stoppedAt || stoppedAt === this.#done) return 0;
    return stoppedAt + quietRuns - this.#done;
  }

  /** How many more runs it takes at most until a container that is filling is enlarged again. */
  #runsToNextResize(suspect: Suspect): number {
    const { unit, levels, step = 2 } = suspect.series;
    if (unit !== "bytes") return 0;
    const enlargedAt = this.#history.counts[levels!.indexOf(levels!.at(-1)!)];
    return Math.min(this.#uneven(step * enlargedAt - this.#done), this.#mostRunsFor(suspect));
  }

  /**
   * A container that timers empty may keep the storage of its peak size, and a longer round raises
   * that peak. So no round may be longer than the longest so far, until the container has grown
   * twice in rounds that were not.
   */
  #mostRunsFor({ series: { levels = [] } }: Suspect): number {
    if (!this.#history.hasTimers) return Infinity;
    const lengths = differences([0, ...this.#history.counts]);
    const wasLongest = (i: number) => lengths[i] > Math.max(...lengths.slice(0, i));
    const rises = levels.filter((level, i) => !wasLongest(i) && level > levels[i - 1]).length;
    return rises < 2 ? Math.max(...lengths) : Infinity;
  }

  /**
   * Lengthens a round by nothing, a seventh or two sevenths, in turn. If the rounds were equal, or
   * each exactly doubled the runs, the readings could find a batch fuller in proportion to the runs.
   * It would then look just like a leak.
   */
  #uneven(runs: number): number {
    return Math.ceil(runs * (1 + this.#history.counts.length % 3 / 7));
  }

  /** How many runs fit into this time. */
  #runsIn(ms: number): number {
    return Math.ceil(ms / this.#history.msPerRun);
  }
}
