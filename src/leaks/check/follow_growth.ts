// Runs an action in rounds, with a reading after each, until nothing grows or all that grows is
// known to leak. The judge in src/heap/growth/judge.ts says which is which, and round_plan.ts how
// long the next round must be. This file decides when to read, and when to stop asking.
import { differences } from "../../heap/lists.ts";
import { realDelay, realNow } from "../../runtime/clock.ts";
import type { Limits } from "./limits.ts";
import { RoundPlan, warmUpRound } from "./round_plan.ts";
import type { Observer, Reading, Round, Runs, Suspect } from "./source.ts";

/** What lives for less than this is no leak, even if no timer of its own can be seen. */
const SHORT_LIFE_MS = 1000;
/** What a timer removes within this time is no leak. Node's idle sockets close after five seconds. */
const LONGEST_WAIT_MS = 6000;
/** How long to wait for the action's timers, in turn. */
const TIMER_WAITS_MS = [500, 2500, LONGEST_WAIT_MS];
/** So many more pending timers than at an earlier reading are taken to come from the action. */
const FEWEST_TIMERS = 5;
/** A verdict can need this many readings. */
const NEEDED_READINGS = 4;
/** Uneven growth gets this many readings to become steady or to end, however long they take. */
const PATIENT_READINGS = 10;
/**
 * With less than this share of the budget left, steady growth counts as proof. Once the budget is
 * exceeded by this share, the check gives up.
 */
export const LITTLE_ROOM = 0.25;

export interface Clock {
  now(): number;
  wait(ms: number): Promise<void>;
}

/** How a check ends if something still grows. */
export interface Outcome<S> {
  /** The verdict of all `suspects`. Those with a weaker one are left out. */
  verdict: Suspect["verdict"];
  suspects: S[];
}

/** Joins the outcomes of two observers. What is unclear is left out beside what is not. */
export function joined<S>(...outcomes: (Outcome<S> | undefined)[]): Outcome<S> | undefined {
  const clear = outcomes.flatMap((one) => one && one.verdict !== "unclear" ? [one] : []);
  if (clear.length === 0) return outcomes.filter(Boolean).at(-1);
  const verdict = clear.every(({ verdict }) => verdict === "leak") ? "leak" : "growing";
  return { verdict, suspects: clear.flatMap(({ suspects }) => suspects) };
}

class Follower<R extends Reading, S extends Suspect> {
  readonly #runs: Runs;
  readonly #observer: Observer<R, S>;
  readonly #limits: Limits;
  readonly #clock: Clock;
  readonly #readings: R[] = [];
  /** For each reading, the runs up to then, and when the last of those ended. */
  readonly #counts: number[] = [];
  readonly #ends: number[] = [];
  #suspects: S[] = [];
  /** How long each reading waits for the timers of its round, and the waits not yet tried. */
  #waitMs = 0;
  readonly #untriedWaits = [...TIMER_WAITS_MS];
  #fewestTimers = Infinity;
  /**
   * The time of the runs and the readings. The first `NEEDED_READINGS` count only by how much longer
   * they take than the first, so that a large heap does not use up the time of the runs.
   */
  #spentMs = 0;
  #firstReadingMs: number | undefined;
  #lastReadingMs = 0;
  #msPerRun = 0;
  /** How many rounds in a row were cut short. */
  #cuts = 0;
  /** How long after its round the last reading began. */
  #lastReadingDelayMs = 0;
  /** The runs at the last reading that showed steady growth. */
  #runsWhenSteady = 0;
  /**
   * The runs at the last reading that showed many new objects, as a filling cache does. Rounds that
   * began after the time had run out do not count.
   */
  #runsWhenPiledUp = 0;

  constructor(runs: Runs, observer: Observer<R, S>, limits: Limits, clock: Clock) {
    this.#runs = runs;
    this.#observer = observer;
    this.#limits = limits;
    this.#clock = clock;
  }

  async follow(known: Suspect[], isPreliminary: boolean): Promise<Outcome<S> | undefined> {
    await this.#round(warmUpRound(this.#limits, this.#runs.count, known));
    for (;;) {
      if (this.#suspects.length > 0) {
        // The outcome is kept in no variable, since it holds the snapshot.
        if (this.#outcome()) return this.#outcome();
        await this.#round(this.#plan().toDecide(this.#suspects));
        continue;
      }
      const round = this.#plan().toPass(isPreliminary);
      if (!round || (isPreliminary && this.#cuts > 0)) return undefined;
      if (this.#isOutOfRoom()) return { verdict: "unclear", suspects: [] };
      await this.#round(round);
    }
  }

  #isOutOfRoom(): boolean {
    return this.#runs.room < -LITTLE_ROOM && this.#cuts > 1 &&
      this.#readings.length >= NEEDED_READINGS;
  }

  #isLate(): boolean {
    return this.#spentMs >= this.#limits.ms && this.#counts.at(-2)! >= this.#limits.smallCache;
  }

  /**
   * Whether all steady growth may be the storage of a cache that has just become full. As its entries
   * are replaced, a table can double once more, within as many runs as it took to fill.
   */
  #mayBeFullCache(): boolean {
    const steady = this.#suspects.filter(({ verdict }) => verdict !== "unclear");
    return steady.length > 0 && this.#counts.at(-2)! < 2 * this.#runsWhenPiledUp &&
      steady.every(({ verdict, series }) => verdict === "growing" && (series.entrySize ?? 1) > 1);
  }

  /** How the check ends, or `undefined` if it must go on. */
  #outcome(): Outcome<S> | undefined {
    const { ms, step } = this.#limits;
    const having = (verdict: Suspect["verdict"]) => {
      const suspects = this.#suspects.filter((suspect) => suspect.verdict === verdict);
      return suspects.length > 0 ? { verdict, suspects } : undefined;
    };
    const isLate = this.#isLate() && !this.#mayBeFullCache();
    const isDecided = this.#suspects.every(({ verdict }) => verdict === "leak");
    if (!isDecided && !isLate && this.#runs.room >= LITTLE_ROOM) return undefined;
    // Between two enlargements, the storage of a leaking container stands still and looks unclear.
    // So after steady growth, the check does not give up before the next enlargement is due.
    const isTooLate = this.#spentMs >= step * ms && this.#readings.length >= PATIENT_READINGS &&
      this.#counts.at(-1)! >= step * this.#runsWhenSteady;
    const mustGiveUp = isTooLate || this.#isOutOfRoom();
    return having("leak") ?? having("growing") ??
      (mustGiveUp ? having("unclear") : undefined);
  }

  #plan(): RoundPlan {
    return new RoundPlan(this.#limits, {
      counts: this.#counts,
      spentMs: this.#spentMs,
      msPerRun: this.#msPerRun,
      readingMs: this.#lastReadingMs,
      hasTimers: this.#untriedWaits.length < TIMER_WAITS_MS.length || this.#mayHaveTimers(),
    });
  }

  async #round(round: Round): Promise<void> {
    // A container that a timer empties grows too as the rounds get longer, so the timer gets its
    // chance before a verdict on bytes.
    const hasBytes = this.#suspects.some(({ series }) => series.unit === "bytes");
    if (hasBytes && this.#readings.length >= NEEDED_READINGS - 1) {
      this.#waitMs = Math.max(this.#waitMs, SHORT_LIFE_MS);
    }
    this.#suspects = []; // They hold their snapshot, which must be garbage in the next one.
    const [start, before, wasLate] = [this.#clock.now(), this.#runs.count, this.#isLate()];
    this.#cuts = await this.#runs.run(round) ? 0 : this.#cuts + 1;
    const ms = this.#clock.now() - start;
    this.#spentMs += ms;
    this.#msPerRun = Math.max(ms, 1) / Math.max(this.#runs.count - before, 1);
    this.#counts.push(this.#runs.count);
    this.#ends.push(this.#clock.now());
    if (this.#ends.length > 2) await this.#waitUntil(this.#ends[1] + SHORT_LIFE_MS);
    await this.#read(this.#waitMs);
    if (!wasLate && this.#havePiledUp()) this.#runsWhenPiledUp = this.#runs.count;
    await this.#waitForTimers();
    if (this.#mayHaveTimers() && this.#outcome()) await this.#waitForSweep();
  }

  #havePiledUp(): boolean {
    return this.#suspects.some(({ series: { unit, levels } }) =>
      unit === "count" && levels && levels.at(-1)! - levels[0] >= this.#limits.shortestRound
    );
  }

  /** A single timer may sweep a whole cache, so no verdict stands until it has had its time. */
  async #waitForSweep(): Promise<void> {
    const isInDoubt = this.#suspects.some((suspect) => this.#isMostlyYoung(suspect));
    if (isInDoubt) this.#waitMs = Math.max(this.#waitMs, LONGEST_WAIT_MS);
    // Unless the young objects must go too, it is enough that the oldest cohort has had the time.
    const waitMs = isInDoubt
      ? LONGEST_WAIT_MS
      : LONGEST_WAIT_MS - (this.#ends.at(-1)! - this.#ends[1]);
    if (this.#lastReadingDelayMs < waitMs) await this.#readAgainAfter(waitMs);
  }

  /**
   * Whether steady growth consists mostly of young objects. V8 can give a new object the id of a
   * dead one, so the few old ones among them prove nothing until the young have had time to die.
   */
  #isMostlyYoung({ verdict, series: { survivors } }: S): boolean {
    if (verdict === "unclear" || !survivors) return false;
    const lengths = differences(this.#counts);
    return survivors.at(-1)! / lengths.at(-1)! > 2 * survivors[0] / lengths[0];
  }

  /** Whether a timer is pending. An observer that cannot count timers must assume so. */
  #mayHaveTimers(): boolean {
    return this.#readings.at(-1)?.timers !== 0;
  }

  /**
   * Objects that wait for a timer look like a leak until it fires, and their deaths can then hide a
   * real one. So when the action has left timers, this finds out how long those take. If they do
   * fire, the earlier readings have counted too much, and this one takes their place.
   */
  async #waitForTimers(): Promise<void> {
    const timers = () => this.#readings.at(-1)!.timers ?? 0;
    let haveFired = false;
    while (timers() >= this.#fewestTimers + FEWEST_TIMERS && this.#untriedWaits.length > 0) {
      // The last reading may have taken longer than the next wait.
      const elapsedMs = this.#clock.now() - this.#ends.at(-1)!;
      const [before, waitMs] = [timers(), Math.max(this.#untriedWaits.shift()!, elapsedMs)];
      await this.#readAgainAfter(waitMs);
      if (timers() > before - FEWEST_TIMERS) continue;
      this.#waitMs = Math.max(this.#waitMs, waitMs);
      haveFired = true;
    }
    this.#fewestTimers = Math.min(this.#fewestTimers, timers());
    if (!haveFired) return;
    for (const list of [this.#readings, this.#counts, this.#ends]) list.splice(0, list.length - 1);
    this.#suspects = [];
  }

  async #readAgainAfter(waitMs: number): Promise<void> {
    this.#suspects = [];
    this.#readings.pop();
    await this.#read(waitMs);
  }

  /**
   * No timer may run between the last reading and the rejection. A snapshot can outlast the timeout
   * of the user's test, and the runner's timer would then replace our report.
   */
  async #read(waitMs: number): Promise<void> {
    await this.#waitUntil(this.#ends.at(-1)! + waitMs);
    const { fewestRuns, quietRuns, cacheSize } = this.#limits;
    const start = this.#clock.now();
    this.#lastReadingDelayMs = Math.max(start - this.#ends.at(-1)!, waitMs);
    const timeline = { runs: this.#counts, fewestRuns, quietRuns, cacheSize };
    const { reading, suspects } = await this.#observer.read(this.#readings, timeline);
    const ms = this.#clock.now() - start;
    this.#firstReadingMs ??= ms;
    this.#lastReadingMs = ms;
    const isNeeded = this.#readings.length < NEEDED_READINGS;
    this.#spentMs += isNeeded ? Math.max(ms - this.#firstReadingMs, 0) : ms;
    this.#readings.push(reading);
    this.#suspects = suspects;
    if (suspects.some(({ verdict }) => verdict === "growing")) {
      this.#runsWhenSteady = this.#counts.at(-1)!;
    }
  }

  async #waitUntil(time: number): Promise<void> {
    if (time > this.#clock.now()) await this.#clock.wait(time - this.#clock.now());
  }
}

/**
 * Resolves with `undefined` if the action leaves nothing behind. `known` has the suspects that
 * the runs so far have shown to another observer. A preliminary check, which has another
 * observer after it, also resolves with `undefined` if it has no suspect and a round was cut short.
 * That leaves the rest of the memory budget to the next observer.
 */
export function followGrowth<R extends Reading, S extends Suspect>(
  runs: Runs,
  observer: Observer<R, S>,
  limits: Limits,
  {
    known = [] as Suspect[],
    isPreliminary = false,
    clock = { now: realNow, wait: realDelay } as Clock,
  } = {},
): Promise<Outcome<S> | undefined> {
  return new Follower(runs, observer, limits, clock).follow(known, isPreliminary);
}
