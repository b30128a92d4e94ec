// Runs an action in rounds, with a heap snapshot after each, until nothing grows or a leak is
// proved. With the default of 100 repeats:
//
//   warm-up: 20 runs │ round 1: 100 │ round 2: 307 │ round 3: 437 │ …
//
// Nothing passes before round 2, because a leak on one run in twenty can miss a hundred runs.
// src/heap/growth/rounds.ts decides what counts as growth.
import type { Census } from "../heap/growth/census.ts";
import { findingsOf } from "../heap/growth/findings.ts";
import { countTimers, suspectsToReport } from "../heap/growth/selection.ts";
import { reportOnRuns } from "../heap/growth/report.ts";
import { judgeByRounds, type Round } from "../heap/growth/rounds.ts";
import { findSuspects, type Suspect } from "../heap/growth/series.ts";
import type { Totals } from "../heap/growth/totals.ts";
import { realDelay, realNow } from "../runtime/clock.ts";
import { keepHiddenClasses } from "./sources/hidden_classes.ts";
import { cannotCheck, type HeapSource } from "./sources/source.ts";

/**
 * The length of each round, as a multiple of `repeats`. They are irregular, so that a batch of any
 * size is seen at a lower level after one of them. Round 4 is shorter than round 3, so that objects
 * which live for a fixed time stop gaining there.
 */
export const ROUND_LENGTHS: readonly number[] = [0.2, 1, 3.07, 4.37, 3.8, 6.27, 3.93, 5.11, 4.19];
const DOUBLING_EXTRA = 1.37;
const FEWEST_WARM_UPS = 3;
const FEWEST_ROUNDS = 2;
/** How many rounds may end early because they have kept too much memory. */
const MOST_CUT_ROUNDS = ROUND_LENGTHS.length;

/** What a round has gained must outlive this time, by the end of the second round after it. */
const SHORT_LIFE_MS = 1000;
/**
 * If at least so many more timers are pending than after the warm-up, a leak is confirmed only
 * after this time. Node's idle sockets close after five seconds.
 */
const FEWEST_TIMERS = 5;
const TIMER_LIFE_MS = 6000;

const LEAKS = "The action leaks.";
const STILL_GROWING = "the heap was still growing at the end, though not steadily enough to " +
  "prove a leak. If a cache is filling, set `repeats` to its size.";
const UNEXPLAINED = "memory keeps growing, but the snapshots show no objects that account for it";

/** What follows a snapshot. With none of these fields, the action has passed. */
interface Outcome {
  /** The length of the next round. */
  runs?: number;
  /** Whether to wait for timers, and then to count the same round again. */
  waitsForTimers?: boolean;
  report?: string;
}

class Check {
  readonly #source: HeapSource;
  readonly #repeats: number;
  /** Each round so far, with the totals of its snapshot and the time of that. */
  readonly #rounds: (Round & { isCut: boolean; endedAt: number })[] = [];
  readonly #history: Totals[] = [];
  #timersAtStart = 0;
  #cutRounds = 0;
  #hasWaitedForTimers = false;

  constructor(source: HeapSource, repeats: number) {
    this.#source = source;
    this.#repeats = repeats;
  }

  async perform(): Promise<string | undefined> {
    let outcome: Outcome = { runs: Math.max(FEWEST_WARM_UPS, this.#plannedRuns()) };
    while (outcome.runs || outcome.waitsForTimers) {
      if (outcome.runs) await this.#runRound(outcome.runs);
      else await this.#waitForTimers();
      // No timer may run between the last snapshot and the rejection. The snapshot can outlast the
      // timeout of the user's test, and the runner's timer would then replace our report.
      outcome = await this.#judgeRound();
    }
    return outcome.report;
  }

  #plannedRuns(): number {
    return Math.round(this.#repeats * (ROUND_LENGTHS[this.#rounds.length] ?? ROUND_LENGTHS.at(-1)));
  }

  #runsSince(round: number): number {
    return this.#rounds.slice(round + 1).reduce((total, { runs }) => total + runs, 0);
  }

  async #runRound(planned: number): Promise<void> {
    const rounds = this.#rounds;
    const runs = await this.#source.run(planned);
    if (runs < planned && ++this.#cutRounds > MOST_CUT_ROUNDS) throw cannotCheck(UNEXPLAINED);
    if (runs === planned && rounds.at(-1)?.isShort) {
      // The memory went into set-up. All that came before now counts as the warm-up.
      rounds.splice(0, rounds.length, { ...rounds.at(-1)!, runs: this.#runsSince(-1) });
      this.#history.splice(0, this.#history.length - 1);
    }
    const age = rounds.length > 2 ? realNow() - rounds.at(-2)!.endedAt : Infinity;
    if (runs === planned && age < SHORT_LIFE_MS) await realDelay(SHORT_LIFE_MS - age);
    rounds.push({ runs, isCut: runs < planned, isShort: runs < planned / 2, endedAt: realNow() });
  }

  async #waitForTimers(): Promise<void> {
    this.#hasWaitedForTimers = true;
    this.#history.pop();
    await realDelay(TIMER_LIFE_MS);
  }

  /** This is a function of its own so that the snapshot is garbage when the next one is taken. */
  async #judgeRound(): Promise<Outcome> {
    const rounds = this.#rounds;
    const census = await this.#source.count(this.#history);
    this.#history.push(census.totals);
    if (rounds.length === 1) this.#timersAtStart = countTimers(census);
    if (rounds.length <= FEWEST_ROUNDS) return { runs: this.#plannedRuns() };
    const isLast = rounds.length >= ROUND_LENGTHS.length || !this.#source.hasRoom();
    const resizeFactor = census.landmarks.heap.isJavaScriptCore ? 4 : 2;
    const suspects = findSuspects(this.#history, judgeByRounds({ rounds, isLast, resizeFactor }));
    if (suspects.length === 0 && !rounds.at(-1)!.isShort) return {};

    const proved = suspects.filter(({ certainty }) => certainty === "proved");
    const gradual = suspects.filter(({ measure }) => measure !== "capacity");
    // A report about new objects is the most useful kind, and needs no further round. Any other
    // waits until each suspect is decided.
    const isReady = proved.some(({ measure }) => measure === "count") ||
      (proved.length > 0 && (isLast || proved.length === suspects.length));
    if (isReady) return await this.#conclude(census, suspects, LEAKS);
    if (isLast && gradual.some(({ certainty }) => certainty === "likely")) {
      const outcome = await this.#conclude(census, suspects, STILL_GROWING);
      if (outcome.report) throw cannotCheck(outcome.report);
      return outcome;
    }
    // A capacity grows in ever larger steps, so only rounds that double the total can show it.
    const isOnlyCapacity = gradual.every(({ certainty }) => certainty === "proved");
    const doubles = isOnlyCapacity && rounds.length > 3 && !rounds.at(-1)!.isCut;
    // The level of a batch would double with the total, if nothing were added to that.
    const doubling = this.#runsSince(-1) + Math.round(this.#repeats * DOUBLING_EXTRA);
    return { runs: doubles ? doubling : this.#plannedRuns() };
  }

  async #conclude(census: Census, suspects: Suspect[], verdict: string): Promise<Outcome> {
    const hasGainedTimers = countTimers(census) >= this.#timersAtStart + FEWEST_TIMERS;
    if (hasGainedTimers && !this.#hasWaitedForTimers) return { waitsForTimers: true };
    const reported = suspectsToReport(census, suspects);
    const findings = findingsOf(census, reported, (round) => this.#runsSince(round));
    return { report: await this.#source.describe(reportOnRuns(findings, verdict)) };
  }
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export function findGrowth(source: HeapSource, repeats: number): Promise<string | undefined> {
  keepHiddenClasses();
  return new Check(source, repeats).perform();
}
