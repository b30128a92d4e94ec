// Runs an action in rounds, with a reading after each, until nothing grows or all that grows is
// known to leak. The judge in src/heap/growth/judge.ts says which is which. This file only decides
// how long the next round must be for the judge to tell, and when to stop asking.
import { realDelay, realNow } from "../../runtime/clock.ts";
import { type Limits, QUICK_MS } from "./limits.ts";
import type { Observer, Reading, Round, Runs, Suspect } from "./source.ts";

/** What lives for less than this is no leak, even if no timer of its own can be seen. */
const SHORT_LIFE_MS = 1000;
/** How long to wait for the action's timers, in turn. Node's idle sockets close after five seconds. */
const TIMER_WAITS_MS = [500, 2500, 6000];
/** So many more pending timers than at an earlier reading are taken to come from the action. */
const FEWEST_TIMERS = 5;
/** With less room than this, steady growth has to do as proof. With a fifth of it, we give up. */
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
  /** The time of the runs, and of the readings in as far as the runs have made them slower. */
  #spentMs = 0;
  #firstReadingMs: number | undefined;
  /** How many rounds in a row were cut short. */
  #cuts = 0;
  #isPreliminary = false;

  constructor(runs: Runs, observer: Observer<R, S>, limits: Limits, clock: Clock) {
    this.#runs = runs;
    this.#observer = observer;
    this.#limits = limits;
    this.#clock = clock;
  }

  async follow(known: Suspect[], isPreliminary: boolean): Promise<Outcome<S> | undefined> {
    const { fewestRuns, thoroughRuns, step } = this.#limits;
    this.#isPreliminary = isPreliminary;
    // Earlier runs may have left a container with spare room, unless a profiler has ruled that out.
    const mustDouble = known.length > 0
      ? known.some(({ series }) => series.unit === "bytes")
      : this.#runs.count > 1 && !isPreliminary;
    await this.#round(this.#warmUp(known));
    for (;;) {
      const [first, last] = [this.#counts[0], this.#counts.at(-1)!];
      if (this.#suspects.length === 0) {
        if (last - first >= fewestRuns || (isPreliminary && this.#cuts > 0)) return undefined;
        if (this.#isOutOfRoom()) return { verdict: "unclear", suspects: [] };
        const least = Math.max(fewestRuns, mustDouble ? (step - 1) * last : 0);
        const ms = mustDouble ? 4 * QUICK_MS : QUICK_MS;
        await this.#round({ least, most: Math.max(thoroughRuns, least, 3 * last), ms });
        continue;
      }
      // The outcome is kept in no variable, since it holds the snapshot.
      if (!this.#outcome()) await this.#round(this.#nextRound());
      else if (!this.#mayBeEmptied()) return this.#outcome();
      else await this.#readAgainAfter(this.#waitMs = SHORT_LIFE_MS);
    }
  }

  /** If objects are known to pile up, a cache of them may as well fill before the first reading. */
  #warmUp(known: Suspect[]): Round {
    const { warmUp, smallCache, ms } = this.#limits;
    const done = this.#runs.count;
    const gain = Math.max(0, ...known.map(({ series, gain }) => series.survivors ? gain : 0));
    const isSteady = known.some(({ series, verdict }) => series.survivors && verdict !== "unclear");
    return isSteady
      ? { least: 0, most: this.#runsToFill(gain), ms: ms / 8 }
      : { least: warmUp - done, most: smallCache - done, ms: QUICK_MS / 2 };
  }

  /** How many more runs it takes, at this gain for each, to outgrow the largest cache. */
  #runsToFill(gain: number): number {
    return Math.ceil(1.1 * this.#limits.cacheSize / Math.min(gain || 1, 1) - this.#runs.count);
  }

  #isOutOfRoom(): boolean {
    return this.#runs.room < LITTLE_ROOM / 5 && this.#cuts > 1;
  }

  /** How the check ends, or `undefined` if it must go on. */
  #outcome(): Outcome<S> | undefined {
    const { ms, smallCache, fewestRuns } = this.#limits;
    const having = (verdict: Suspect["verdict"]) => {
      const suspects = this.#suspects.filter((suspect) => suspect.verdict === verdict);
      return suspects.length > 0 ? { verdict, suspects } : undefined;
    };
    const isLate = this.#spentMs >= ms && this.#counts.at(-2)! >= smallCache;
    const isDecided = this.#suspects.every(({ verdict }) => verdict === "leak");
    if (!isDecided && !isLate && this.#runs.room >= LITTLE_ROOM) return undefined;
    // Uneven growth gets as much time again to become steady or to end, and ten rounds' runs.
    const isTooLate = this.#spentMs >= 2 * ms && this.#runs.count >= 10 * fewestRuns;
    return having("leak") ?? having("growing") ??
      (isTooLate || this.#isOutOfRoom() ? having("unclear") : undefined);
  }

  /** A container that a timer empties grows too, as the rounds get longer. */
  #mayBeEmptied(): boolean {
    const { suspects } = this.#outcome()!;
    return this.#waitMs < SHORT_LIFE_MS && suspects.every(({ series }) => series.unit === "bytes");
  }

  /** The longest round that any suspect needs, as far as the time allows. */
  #nextRound(): Round {
    const { fewestRuns, cacheSize, ms } = this.#limits;
    const [previous, last] = this.#counts.slice(-2);
    const short = Math.max(fewestRuns, Math.ceil(last / 8));
    // No round takes over three times as long as all before it, since a cache may soon be full.
    const time = Math.min(ms - this.#spentMs, Math.max(4 * QUICK_MS, 3 * this.#spentMs));
    const undecided = this.#suspects.filter(({ verdict }) => verdict !== "leak");
    const needs = undecided.map(({ series, gain, verdict }) => {
      // Storage is enlarged as its contents multiply, which they do later than the runs.
      if (series.unit === "bytes") return 3 * last;
      // The gain must exceed that of a full cache before the round which confirms it.
      const toFill = this.#runsToFill(gain);
      const isFull = toFill <= cacheSize / 10;
      if (verdict === "growing") return isFull ? short : toFill;
      // After only one cohort, a slow gain is most often set-up, which is not worth many runs.
      if (this.#counts.length === 2) return isFull || toFill > 2 * cacheSize ? short : toFill;
      if (this.#counts.length === 3 && isFull) return short;
      // A short round shows a cache that has just filled, and a long one outweighs chance.
      return last - previous > 2 * short ? short : last;
    });
    const hasBytes = undecided.some(({ series }) => series.unit === "bytes");
    const least = Math.max(fewestRuns, hasBytes ? this.#runsToNextResize() : 0);
    const isOnlyBytes = undecided.every(({ series }) => series.unit === "bytes");
    return { least, most: Math.max(least, ...needs), ms: isOnlyBytes ? 4 * QUICK_MS : time };
  }

  /** How many more runs it usually takes until each container that is filling is enlarged again. */
  #runsToNextResize(): number {
    const ends = this.#suspects.filter(({ series }) => series.unit === "bytes")
      .map(({ series: { levels, step = 2 } }) => {
        const lastRise = this.#counts[levels!.indexOf(levels!.at(-1)!)];
        return Math.min(step, this.#limits.step) * lastRise;
      });
    return Math.max(...ends) - this.#runs.count;
  }

  async #round(round: Round): Promise<void> {
    this.#suspects = []; // They hold their snapshot, which must be garbage in the next one.
    const start = this.#clock.now();
    this.#cuts = await this.#runs.run(round) ? 0 : this.#cuts + 1;
    this.#spentMs += this.#clock.now() - start;
    this.#counts.push(this.#runs.count);
    this.#ends.push(this.#clock.now());
    // The oldest cohort must have had the time to die before a verdict. A preliminary check judges
    // only bytes, whose verdict takes one more reading, so it waits one reading later.
    const lifeMs = this.#readings[0]?.timers === undefined ? TIMER_WAITS_MS.at(-1)! : SHORT_LIFE_MS;
    if (this.#ends.length > (this.#isPreliminary ? 3 : 2)) {
      await this.#waitUntil(this.#ends[1] + lifeMs);
    }
    await this.#read(this.#waitMs);
    await this.#waitForTimers();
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
      const [before, waitMs] = [timers(), this.#untriedWaits.shift()!];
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
    const { fewestRuns, cacheSize } = this.#limits;
    const start = this.#clock.now();
    const timeline = { runs: this.#counts, fewestRuns, cacheSize };
    const { reading, suspects } = await this.#observer.read(this.#readings, timeline);
    const ms = this.#clock.now() - start;
    this.#spentMs += Math.max(ms - (this.#firstReadingMs ??= ms), 0);
    this.#readings.push(reading);
    this.#suspects = suspects;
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
