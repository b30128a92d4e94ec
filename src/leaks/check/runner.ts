// Runs the action, round after round.
import { realNow } from "../../runtime/clock.ts";
import type { Progress } from "../progress.ts";
import type { Budget } from "./budget.ts";
import type { Limits } from "./limits.ts";
import type { Repeater } from "./repeater.ts";
import type { Round, Runs } from "./source.ts";

/** The event loop turns after about this long. A turn after each run would slow a cheap action. */
const PAUSE_MS = 5;
/** It also turns after this many runs, so that no queue of their work grows with the round. */
const MOST_RUNS_PER_PAUSE = 100;
/** A forced GC that is not yet needed waits until the runs have taken this many times as long. */
const RUN_TIME_PER_GC = 5;
/** What a GC is taken to cost until one has been timed. */
const ASSUMED_GC_MS = 20;

/** The name of the method that runs a round. It marks the check's own frames in a profile. */
export const ROUND_FRAME = "@weak/ref round";

/** The program whose action is checked. */
export interface Program {
  repeater: Repeater;
  /** Lets the work that the runs have queued go on. */
  pause(): Promise<void>;
  /** Forces a garbage collection. */
  collect(): Promise<unknown>;
  /** These are called before the first run of each round, and after its last. */
  startRound(): Promise<void>;
  endRound(): void;
  budget: Budget;
}

export class Runner implements Runs {
  readonly #program: Program;
  readonly #limits: Limits;
  readonly #progress: Progress;
  readonly #signal: AbortSignal | undefined;
  /** The runs and the time at the end of the last forced GC, and how long that took. */
  #lastGc = { count: 0, at: 0, ms: ASSUMED_GC_MS };
  #deadline = 0;
  #runsPerPause = 1;

  constructor(program: Program, limits: Limits, progress: Progress, signal?: AbortSignal) {
    this.#program = program;
    this.#limits = limits;
    this.#progress = progress;
    this.#signal = signal;
  }

  get count(): number {
    return this.#program.repeater.count;
  }

  get room(): number {
    return this.#program.budget.room;
  }

  /** Throws once the check has been aborted, and otherwise says what it is doing. */
  report(activity: string): void {
    if (this.#signal?.aborted) throw this.#signal.reason;
    this.#progress.show(`assertNoLeak: ${this.count} runs, ${activity}`);
  }

  run(round: Round): Promise<boolean> {
    return this[ROUND_FRAME](round);
  }

  async "@weak/ref round"({ least, most, ms, isPreliminary }: Round): Promise<boolean> {
    const program = this.#program;
    const { budget } = program;
    await program.startRound();
    budget.startRound(isPreliminary);
    const start = this.count;
    this.#lastGc = { ...this.#lastGc, count: start, at: realNow() };
    this.#deadline = realNow() + ms;
    let allowed = start + 1;
    try {
      for (let done = 0; done < least || (done < most && realNow() < this.#deadline);) {
        const wanted = (done < least ? least : most) - done;
        const batchStart = realNow();
        const times = Math.min(wanted, this.#runsPerPause, allowed - this.count);
        await program.repeater.repeat(times);
        const fitting = Math.ceil(times * PAUSE_MS / (realNow() - batchStart + 1));
        this.#runsPerPause = Math.min(fitting, MOST_RUNS_PER_PAUSE);
        done = this.count - start;
        this.report("running");
        await program.pause();
        await this.#collectIfDue();
        if (this.count < allowed) continue;
        // A leak that begins late is noticed before the runs of the round have doubled.
        const affordable = await budget.affordableRuns(done, done >= least);
        if (affordable === 0) return done >= least && !budget.isRoundSpent();
        allowed = this.count + Math.min(affordable, done, this.#limits.cacheSize / 5);
      }
      return true;
    } finally {
      program.endRound();
    }
  }

  /**
   * A weak collection makes room for all that is added between two GCs, so its storage would grow
   * with the rounds, like a leak. With a GC now and then, it stays smaller than a cache may be.
   */
  async #collectIfDue(): Promise<void> {
    const { count, at, ms } = this.#lastGc;
    const { smallCache, cacheSize } = this.#limits;
    if (this.count - count < smallCache) return;
    const start = realNow();
    const isCheap = start - at >= RUN_TIME_PER_GC * ms;
    if (!isCheap && this.count - count < cacheSize / 2) return;
    await this.#program.collect();
    this.#lastGc = { count: this.count, at: realNow(), ms: realNow() - start };
    this.#deadline += this.#lastGc.ms;
  }
}
