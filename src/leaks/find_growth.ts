// Runs an action in rounds, with a heap snapshot after each, until nothing grows or a leak is
// proved. With the default of 100 repeats:
//
//   warm-up: 20 runs │ round 1: 100 │ round 2: 307 │ round 3: 437 │ …
//
// Nothing passes before round 2, because a leak on one run in twenty can miss a hundred runs.
//
// Each snapshot goes through these files of src/heap/growth/:
//
//   census.ts ──────▶ series.ts ─────────▶ rounds.ts ────────────▶ report.ts
//   counts objects    follows each count   decides whether that    says what grew,
//   by class and      from snapshot to     growth is possibly,     and what holds it
//   by holder         snapshot             likely or surely a leak
//
// A suspect is a count or a size that is still growing. series.ts lists what is measured.
import type { Census } from "../heap/growth/census.ts";
import type { Round } from "../heap/growth/rounds.ts";
import type { Suspect } from "../heap/growth/series.ts";
import type { Totals } from "../heap/growth/totals.ts";
import { realDelay, realNow } from "../runtime/clock.ts";
import { analysis } from "./analysis.ts";
import { Expiry } from "./expiry.ts";
import { cannotCheck, type HeapSource } from "./sources/source.ts";

/**
 * The length of each round, as a multiple of `repeats`. They are irregular, so that a batch of any
 * size is seen at a lower level after one of them. Round 4 is shorter than round 3, so that objects
 * which live for a fixed time stop gaining there.
 */
export const ROUND_LENGTHS: readonly number[] = [0.2, 1, 3.07, 4.37, 3.8, 6.27, 3.93, 5.11, 4.19];
const FEWEST_WARM_UPS = 3;
const ROUNDS_TO_PASS = 2;
/**
 * Exact doubling of the runs could also double how full a batch is, which looks like a leak. So
 * this multiple of `repeats` is added.
 */
const DOUBLING_EXTRA = 1.37;
/** How many rounds may end early because they have kept too much memory. */
const MOST_EARLY_ENDS = ROUND_LENGTHS.length;
/**
 * A snapshot is taken at least this long after the end of the round two rounds earlier, so that
 * short-lived objects from that round have died.
 */
const SHORT_LIFE_MS = 1000;

const LEAKS = "The action leaks.";
const STILL_GROWING = "the heap was still growing at the end, though not steadily enough to " +
  "prove a leak. If a cache is filling, set `repeats` to its size.";
const UNEXPLAINED = "memory keeps growing, but the snapshots show no objects that account for it";

/** What follows a snapshot. */
type Next =
  | { type: "another round"; runs: number }
  | { type: "another snapshot"; afterMs: number }
  | { type: "passed" }
  | { type: "leaks"; report: string };

interface FinishedRound extends Round {
  endedEarly: boolean;
  endedAt: number;
  /** How long its snapshot waited for objects to expire. */
  waitMs: number;
}

function isCapacity({ measure }: Suspect): boolean {
  return measure === "capacity";
}

class Check {
  readonly #source: HeapSource;
  readonly #repeats: number;
  readonly #expiry = new Expiry();
  /** Each round so far, and the totals of its snapshot. */
  readonly #rounds: FinishedRound[] = [];
  readonly #history: Totals[] = [];
  #earlyEnds = 0;

  constructor(source: HeapSource, repeats: number) {
    this.#source = source;
    this.#repeats = repeats;
  }

  async perform(): Promise<string | undefined> {
    const warmUps = Math.max(FEWEST_WARM_UPS, this.#plannedRuns());
    let next: Next = { type: "another round", runs: warmUps };
    while (next.type !== "passed" && next.type !== "leaks") {
      if (next.type === "another round") await this.#runRound(next.runs);
      else await this.#waitAfter(this.#rounds.at(-1)!, next.afterMs);
      // No timer may run between the last snapshot and the rejection. The snapshot can outlast the
      // timeout of the user's test, and the runner's timer would then replace our report.
      next = await this.#takeSnapshot();
    }
    return next.type === "leaks" ? next.report : undefined;
  }

  #plannedRuns(): number {
    return Math.round(this.#repeats * (ROUND_LENGTHS[this.#rounds.length] ?? ROUND_LENGTHS.at(-1)));
  }

  #runsSince(round: number): number {
    return this.#rounds.slice(round + 1).reduce((total, { runs }) => total + runs, 0);
  }

  #totalRuns(): number {
    return this.#runsSince(-1);
  }

  async #waitAfter(round: FinishedRound, ms: number): Promise<void> {
    const left = round.endedAt + ms - realNow();
    if (left > 0) await realDelay(left);
  }

  /** Makes each later snapshot wait until the short-lived objects of its round have died. */
  #waitForShortLives(): void {
    this.#expiry.waitMs = Math.max(this.#expiry.waitMs, SHORT_LIFE_MS);
  }

  #treatRunsAsWarmUp(): void {
    const rounds = this.#rounds;
    rounds.splice(0, rounds.length, { ...rounds.at(-1)!, runs: this.#totalRuns() });
    this.#history.splice(0, this.#history.length - 1);
  }

  async #runRound(planned: number): Promise<void> {
    const rounds = this.#rounds;
    let runs = await this.#source.runUpTo(planned);
    // A round that has ended early goes on if its memory was only waiting to expire.
    while (runs < planned && this.#expiry.waitMs > 0) {
      await realDelay(this.#expiry.waitMs);
      if (await this.#source.isMemoryStillKept()) break;
      runs += await this.#source.runUpTo(planned - runs);
    }
    const endedEarly = runs < planned;
    if (endedEarly && ++this.#earlyEnds > MOST_EARLY_ENDS) throw cannotCheck(UNEXPLAINED);
    // If the round before ended very early and this one did not, that memory went into set-up.
    if (!endedEarly && rounds.at(-1)?.ranUnderHalf) this.#treatRunsAsWarmUp();
    const { waitMs } = this.#expiry;
    rounds.push({ runs, endedEarly, ranUnderHalf: runs < planned / 2, endedAt: realNow(), waitMs });
    const twoRoundsAgo = rounds.at(-3);
    if (!endedEarly && twoRoundsAgo && twoRoundsAgo !== rounds[0]) {
      await this.#waitAfter(twoRoundsAgo, SHORT_LIFE_MS);
    }
    await this.#waitAfter(rounds.at(-1)!, waitMs);
  }

  /** This is a function of its own so that the snapshot is garbage when the next one is taken. */
  async #takeSnapshot(): Promise<Next> {
    const age = realNow() - this.#rounds.at(-1)!.endedAt;
    const census = await this.#source.takeCensus(this.#history);
    const advice = this.#expiry.adviseOn(analysis.countTimers(census), age);
    if (advice.type === "take it again") return { ...advice, type: "another snapshot" };
    this.#history.push(census.totals);
    if (advice.type === "start over") this.#treatRunsAsWarmUp();
    if (this.#rounds.length > ROUNDS_TO_PASS) return await this.#judge(census);
    return { type: "another round", runs: this.#plannedRuns() };
  }

  async #judge(census: Census): Promise<Next> {
    const rounds = this.#rounds;
    const { endedEarly, waitMs } = rounds.at(-1)!;
    const isLast = rounds.length >= ROUND_LENGTHS.length || !this.#source.hasRoom();
    const resizeFactor = census.landmarks.heap.isJavaScriptCore ? 4 : 2;
    const judge = analysis.judgeByRounds({ rounds, isLast, resizeFactor });
    const suspects = analysis.findSuspects(this.#history, judge);
    if (suspects.length === 0 && !endedEarly) return this.#passOrRecheckAfterExpiry();
    // No object accounts for the memory that ended this round, so later rounds let it expire.
    if (suspects.length === 0) this.#expiry.waitMs ||= SHORT_LIFE_MS;

    const proved = suspects.filter(({ certainty }) => certainty === "proved");
    const otherThanCapacity = suspects.filter((suspect) => !isCapacity(suspect));
    // A report about new objects is the most useful, and needs no further round. Any other
    // waits until each suspect is decided.
    const canReportLeak = proved.some(({ measure }) => measure === "count") ||
      (proved.length > 0 && (isLast || proved.length === suspects.length));
    if (canReportLeak) {
      // The capacity of a container that a timer empties grows too, as the rounds get longer.
      const mayBeEmptied = waitMs < SHORT_LIFE_MS && proved.every(isCapacity);
      if (mayBeEmptied) return this.#retakeAfterExpiry();
      return { type: "leaks", report: await this.#report(census, suspects, LEAKS) };
    }
    if (isLast && otherThanCapacity.some(({ certainty }) => certainty === "likely")) {
      throw cannotCheck(await this.#report(census, suspects, STILL_GROWING));
    }
    // A container's capacity, which is the size of its storage, grows in rare and ever larger
    // steps. So only rounds that double the total of runs can show it.
    const isOnlyCapacityUndecided = suspects.length > 0 &&
      otherThanCapacity.every(({ certainty }) => certainty === "proved");
    const runs = isOnlyCapacityUndecided && rounds.length > ROUNDS_TO_PASS + 1 && !endedEarly
      ? this.#totalRuns() + Math.round(this.#repeats * DOUBLING_EXTRA)
      : this.#plannedRuns();
    return { type: "another round", runs };
  }

  /** Replaces the last snapshot with one in which short-lived objects have died. */
  #retakeAfterExpiry(): Next {
    this.#waitForShortLives();
    this.#history.pop();
    const { waitMs } = this.#expiry;
    this.#rounds.at(-1)!.waitMs = waitMs;
    return { type: "another snapshot", afterMs: waitMs };
  }

  /**
   * A group in which most objects expire and some stay may hide a leak. It gets one more check, in
   * which those that expire are gone before each snapshot.
   */
  #passOrRecheckAfterExpiry(): Next {
    const { findSuspects, judgePartialExpiry } = analysis;
    const mayHideLeak = this.#rounds.slice(1).some(({ waitMs }) => waitMs < SHORT_LIFE_MS) &&
      findSuspects(this.#history, judgePartialExpiry).some(({ isMerged }) => !isMerged);
    if (!mayHideLeak) return { type: "passed" };
    this.#waitForShortLives();
    this.#rounds.length = this.#history.length = 0;
    return { type: "another round", runs: FEWEST_WARM_UPS };
  }

  #report(census: Census, suspects: Suspect[], heading: string): Promise<string> {
    const reported = analysis.suspectsToReport(census, suspects);
    const findings = analysis.findingsOf(census, reported, (round) => this.#runsSince(round));
    return this.#source.finishReport(analysis.reportOnRuns(findings, heading));
  }
}

/** Resolves with the report of a leak, or with `undefined` if the action leaves nothing behind. */
export function findGrowth(source: HeapSource, repeats: number): Promise<string | undefined> {
  return new Check(source, repeats).perform();
}
