// An action that keeps megabytes or a file on each run would exhaust the process long before its
// rounds end. So a check may keep only so much, and each round a share of what is left of that.
import { NativeMemory } from "./native_memory.ts";

const MIB = 2 ** 20;
const MOST_BYTES = 256 * MIB;
const FEWEST_BYTES = 8 * MIB;
/**
 * A round may keep this share of what is left. The three rounds that show steady growth then use
 * over three quarters of the budget between them, which ends the check.
 */
const SHARE_OF_ROUND = 0.4;
/** A preliminary round gets less, so that enough is left for the rounds that give the verdict. */
const SHARE_OF_PRELIMINARY_ROUND = 0.2;
/** Once the budget is spent, which a large set-up can do, rounds still get this share of it. */
const LEAST_SHARE = 0.02;
/** Small objects make snapshots slow, so runs that are not needed end once they have kept this. */
const SLOW_HEAP_BYTES = 32 * MIB;
/** A round ends this close to its limit. Otherwise each of its last runs would force a GC. */
const NEARLY = 0.75;
/** Exact figures may take a GC, so they are not asked for again until the runs multiply by this. */
const UPDATE_FACTOR = 1.25;

/** What a program can run out of. */
export interface Amounts {
  /** The bytes of its objects and buffers. */
  objects: number;
  /** The bytes of all its other memory. */
  native: number;
  descriptors: number;
}

export interface Usage extends Amounts {
  /** The part of `objects` that a snapshot must list. */
  heap: number;
  /** The memory that the engine has reserved for `objects`. */
  reserved: number;
}

/** Measures the program that a check runs. */
export interface Meter {
  /** The latest figures that are known. */
  usage(): Usage;
  /** How much more than `usage` the check may keep. */
  capacity(usage: Usage): Amounts;
  /** Gets newer figures. Exact ones may take a garbage collection. */
  update(isExact: boolean): Promise<void>;
  /** Frees the garbage, so that the figures leave it out. */
  collect(): Promise<void>;
}

/** How many bytes a check may keep in a heap that can safely grow by `room`. */
export function bytesToKeep(room: number): number {
  return Math.max(Math.min(MOST_BYTES, room), FEWEST_BYTES);
}

export class Budget {
  /** The share of the budget that is left. */
  room = 1;
  readonly native = new NativeMemory();
  readonly #meter: Meter;
  #capacity!: Amounts;
  #atStart!: Usage;
  #atRound!: Usage;
  /** The share of the budget that this round may keep. */
  #allowance = 0;
  /** How many runs of this round were done when the figures were last exact. */
  #updatedAt = 0;
  #isCounting = false;

  constructor(meter: Meter) {
    this.#meter = meter;
    this.#restart();
  }

  startRound(isPreliminary = false): void {
    this.#updatedAt = 0;
    const share = isPreliminary ? SHARE_OF_PRELIMINARY_ROUND : SHARE_OF_ROUND;
    this.#allowance = Math.max(this.room * share, LEAST_SHARE);
    const now = this.#meter.usage();
    if (this.#isCounting) this.native.startRound(now);
    this.#atRound = { ...now, native: Math.max(this.native.highest, now.native) };
  }

  /** Notes what the last round has kept. The meter's figures must include no garbage. */
  update(): void {
    // What the warm-up has kept is probably set-up, and the level before it included garbage.
    if (!this.#isCounting) this.#restart();
    const now = this.#meter.usage();
    this.native.update(now);
    this.#isCounting = true;
    this.#atRound = now;
    const native = this.#atStart.native + this.native.gain;
    this.room = 1 - this.#shareBetween(this.#atStart, { ...now, native });
  }

  isRoundSpent(): boolean {
    return this.#spent(false) >= NEARLY;
  }

  /** How many more runs the round can afford, at the rate of those that are `done`. */
  async affordableRuns(done: number, areOptional: boolean): Promise<number> {
    const isExact = done >= UPDATE_FACTOR * this.#updatedAt;
    await this.#meter.update(isExact);
    if (isExact) this.#updatedAt = done;
    let spent = this.#spent(areOptional);
    if (spent >= 1) {
      await this.#meter.collect();
      spent = this.#spent(areOptional);
      if (spent >= NEARLY) return 0;
    }
    return spent > 0 ? Math.ceil(done * (1 - spent) / spent) : Infinity;
  }

  /** How much of its allowance this round has kept. */
  #spent(areRunsOptional: boolean): number {
    const now = this.#meter.usage();
    const ofSlowHeap = areRunsOptional ? (now.heap - this.#atRound.heap) / SLOW_HEAP_BYTES : 0;
    return Math.max(this.#shareBetween(this.#atRound, now) / this.#allowance, ofSlowHeap);
  }

  #shareBetween(before: Amounts, after: Amounts): number {
    const share = (kind: keyof Amounts) => (after[kind] - before[kind]) / this.#capacity[kind];
    return Math.max(share("objects"), share("native"), share("descriptors"), 0);
  }

  #restart(): void {
    this.#atStart = this.#atRound = this.#meter.usage();
    this.#capacity = this.#meter.capacity(this.#atStart);
  }
}
