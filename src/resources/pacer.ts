// Decides when a cleaner at its limit should force a garbage collection (GC). Every wait is a
// multiple of the time that the last GC took, so GCs take the same share of the time on a heap of
// any size. There are three reasons for a GC. Each has a setting of its own, which grows while the
// GCs free nothing:
//
// - Shortage: callers are waiting, or `own` has passed the limit. The "rest" is the time between
//   two GCs for this reason. A busy pool with no forgotten resources also has waiting callers, so
//   the rest may grow longer than the patience below.
// - Stall: callers are waiting and no room is coming back. The "patience" is how long that must
//   last before a GC. All resources may have been forgotten since the last GC, so these GCs
//   continue for as long as anyone waits.
// - Growth: `own` has added a lot since the last GC. The "headroom" is how much it may add. This is
//   an amount and not a time, because `own` never waits and can add any amount in a short time.

/** What the pacer reads of a cleaner's room. */
export interface Usage {
  readonly limit: number;
  readonly used: number;
  readonly hasWaiters: boolean;
}

/** When the most recent forced GC ended and how long it took, both in milliseconds. */
export interface LastGc {
  readonly endedAt: number;
  readonly cost: number;
}

/** The factor by which a wait grows after each GC that frees nothing. */
const BACKOFF = 4;

/** The bounds of the rest, as multiples of the time that a GC takes. */
const MIN_REST = 2;
const MAX_REST = 64;
/** Where GCs are quick, the rest may grow past `MAX_REST`, up to this many milliseconds. */
const LONG_REST_MS = 5000;

/** The bounds of the patience, as multiples of the time that a GC takes. */
const MIN_PATIENCE = 1 / 4;
const MAX_PATIENCE = 30;
/** Where GCs are quick, the patience may grow past `MAX_PATIENCE`, up to this many milliseconds. */
const LONG_PATIENCE_MS = 1000;

/** The headroom before any backoff, as a share of the limit. */
const MIN_HEADROOM = 1 / 16;

/**
 * Waiters keep the process running until a GC has been tried at least this many milliseconds after
 * a stall began. The first GC is not enough, because it misses a resource that is still in use and
 * is forgotten soon after.
 */
const GRACE_MS = 1000;

/** A GC counts as taking at least this long, since some clocks are coarse. */
const MIN_COST_MS = 4;
/**
 * The rest and the patience stop growing at this multiple. By then both waits have reached their
 * upper bounds, however long a GC takes.
 */
const MAX_MULTIPLE = LONG_REST_MS / MIN_COST_MS;

/** The GC policy of one cleaner. It reads no clock and forces no GC, so tests can simulate both. */
export class Pacer {
  readonly #usage: Usage;
  #rest = MIN_REST;
  #patience = MIN_PATIENCE;
  #headroom = MIN_HEADROOM;
  /** The value of `used` at the last GC, and how much of it was then closed as forgotten. */
  #usedAtCollection = 0;
  #reclaimed = 0;
  /** Whether `own` has passed the limit since the last GC. */
  #hasPassedLimit = false;
  /** Whether the waiters, if there are any, must get another GC before the process may end. */
  #isOwed = false;
  /**
   * Whether room has come back since `#isStalled` last ran. `#movedAt` is the time at which that
   * method last found this to be true.
   */
  #hasMoved = true;
  #movedAt = 0;
  /** The state of the one GC that each stall gets just before the process would end. */
  #lastTry: "available" | "due" | "spent" = "available";

  constructor(usage: Usage) {
    this.#usage = usage;
  }

  /** Whether the cleaner is short of room, and so wants a GC now or later. */
  get isShort(): boolean {
    const { hasWaiters, used, limit } = this.#usage;
    return hasWaiters || (this.#hasPassedLimit && used > limit);
  }

  /** Whether the process must keep running, so that a GC can be tried for a waiter. */
  get owesCollection(): boolean {
    return this.#usage.hasWaiters && (this.#isOwed || this.#lastTry === "due");
  }

  /** Whether `own` has added so much that a GC is due at once. */
  get hasGrown(): boolean {
    const { used, limit } = this.#usage;
    return this.#hasPassedLimit && used > Math.max(limit, this.#growthThreshold);
  }

  /** Records that a caller is about to join the queue. */
  noteWaiter(): void {
    if (!this.#usage.hasWaiters) this.noteProgress();
    this.#isOwed = true;
  }

  /** Records that `own` has taken `used` past the limit. */
  notePassedLimit(): void {
    this.#hasPassedLimit = true;
  }

  /** Records that room has come back, which ends a stall. */
  noteProgress(): void {
    this.#hasMoved = true;
    this.#isOwed = true;
    this.#lastTry = "available";
  }

  /** Records that a forgotten resource has been closed, which shows that the last GC was useful. */
  noteReclaimed(cost: number): void {
    this.#reclaimed += cost;
    const share = this.#reclaimed / this.#usage.limit;
    // Between the last two GCs, forgotten resources grew from 0 to `share` of the limit, so on
    // average they blocked `share / 2` of it. We spend about that fraction of the time on GCs,
    // which means a rest of `2 / share` times the duration of one GC.
    this.#rest = Math.max(MIN_REST, Math.min(this.#rest, 2 / share));
    this.#patience = MIN_PATIENCE;
    if (share >= Math.min(this.#headroom, 1) / 4) this.#headroom = MIN_HEADROOM;
  }

  /**
   * Records that the process is about to end. The last code that it ran may have forgotten a
   * resource.
   */
  noteIdleProcess(): void {
    if (this.#lastTry === "available") this.#lastTry = "due";
  }

  /** Records that a forced GC is about to start, for this cleaner or for any other. */
  noteCollection(now: number, last: LastGc): void {
    // The settings grow here on the assumption that the GC will free nothing. If it does free
    // something, `noteReclaimed` lowers them again.
    if (this.#isStalled(now, last)) {
      this.#patience = Math.min(this.#patience * BACKOFF, MAX_MULTIPLE);
    }
    // The headroom doubles only if it was the headroom, and not the limit, that made this GC due.
    if (this.hasGrown && this.#growthThreshold > this.#usage.limit) this.#headroom *= 2;
    this.#rest = Math.min(this.#rest * BACKOFF, MAX_MULTIPLE);
    this.#usedAtCollection = this.#usage.used;
    this.#reclaimed = 0;
    if (now - this.#movedAt >= GRACE_MS) this.#isOwed = false;
    this.#hasPassedLimit = false;
    if (this.#lastTry === "due") this.#lastTry = "spent";
  }

  /** Tells whether to force a GC now. The loop asks on every tick while `isShort` holds. */
  isDue(now: number, last: LastGc): boolean {
    if (!this.isShort) return false;
    if (this.#isStalled(now, last) || this.hasGrown || this.#lastTry === "due") return true;
    return now - last.endedAt >= waitFor(last, this.#rest, MAX_REST, LONG_REST_MS);
  }

  /** The cost that survived the last GC, plus the headroom. */
  get #growthThreshold(): number {
    return this.#usedAtCollection - this.#reclaimed + this.#headroom * this.#usage.limit;
  }

  #isStalled(now: number, last: LastGc): boolean {
    // The time is noted here, so that closing a resource need not read the clock.
    if (this.#hasMoved) this.#movedAt = now;
    this.#hasMoved = false;
    const stillFor = now - Math.max(this.#movedAt, last.endedAt);
    return this.#usage.hasWaiters &&
      stillFor >= waitFor(last, this.#patience, MAX_PATIENCE, LONG_PATIENCE_MS);
  }
}

/**
 * Returns `multiple` times the duration of a GC, in milliseconds. The result is capped at
 * `maxMultiple` times that duration or at `longMs`, whichever is longer.
 */
function waitFor(
  last: LastGc,
  multiple: number,
  maxMultiple: number,
  longMs: number,
): number {
  const cost = Math.max(last.cost, MIN_COST_MS);
  return Math.min(multiple * cost, Math.max(maxMultiple * cost, longMs));
}
