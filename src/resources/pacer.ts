// Decides when a cleaner at its limit is worth a forced garbage collection. Every wait is a multiple
// of what a collection was measured to cost, so the share of time that they take is the same for
// any size of heap. There are three reasons to collect, and each backs off on its own while the
// collections that it causes free nothing:
//
// - Shortage: callers wait, or `own` has passed the limit. That is also how a healthy, busy pool
//   looks, so this backs off furthest.
// - Stall: callers wait and no room comes back. Every holder may have been forgotten, perhaps only
//   after the last collection, so this keeps trying for as long as anyone waits.
// - Growth: `own` has added much since the last collection. It cannot wait, so time is no guide.

/** What the pacer reads of a cleaner's room. */
export interface Load {
  readonly limit: number;
  readonly used: number;
  readonly hasWaiters: boolean;
}

/** The most recent forced collection, in milliseconds. */
export interface LastCollection {
  readonly endedAt: number;
  readonly cost: number;
}

/** By how much a wait grows with each collection that frees nothing. */
const BACKOFF = 4;

/** The rest between two collections for a shortage, as a multiple of their cost. */
const MIN_REST = 2;
const MAX_REST = 64;
/** Where collections are cheap, the rest may grow to this many milliseconds all the same. */
const LONG_REST_MS = 5000;

/** How long no room must come back to count as a stall, as a multiple of a collection's cost. */
const MIN_PATIENCE = 1 / 4;
const MAX_PATIENCE = 30;
/** Where collections are cheap, the patience may grow to this many milliseconds all the same. */
const LONG_PATIENCE_MS = 1000;

/** The share of the limit that `own` may add between two collections, before any backoff. */
const MIN_HEADROOM = 1 / 16;

/**
 * Waiters keep the process running until a collection has been tried this long into a stall. The
 * first try is too early for a holder that is still at work, and will be forgotten when it is done.
 */
const GRACE_MS = 1000;

/** A collection counts as taking at least this long, since some clocks are coarse. */
const MIN_COST_MS = 4;
/** At this multiple of the least cost, both waits have reached their caps. */
const MAX_MULTIPLE = LONG_REST_MS / MIN_COST_MS;

/** The collection policy of one cleaner. It reads no clock, and forces no collection itself. */
export class Pacer {
  readonly #load: Load;
  #rest = MIN_REST;
  #patience = MIN_PATIENCE;
  #headroom = MIN_HEADROOM;
  /** `used` at the last collection, and how much of it has since been closed as forgotten. */
  #usedAtCollection = 0;
  #reclaimed = 0;
  /** Whether `own` has passed the limit since the last collection. */
  #hasPassedLimit = false;
  /** Whether the waiters, if there are any, are still owed a collection before the process ends. */
  #isOwed = false;
  /** Whether anything has moved since `isDue` last looked, and when it last saw that. */
  #hasMoved = true;
  #movedAt = 0;
  /** The last try before the process ends, of which there is one for each standstill. */
  #lastTry: "available" | "due" | "spent" = "available";

  constructor(load: Load) {
    this.#load = load;
  }

  /** Whether a collection is wanted, now or later. */
  get isShort(): boolean {
    const { hasWaiters, used, limit } = this.#load;
    return hasWaiters || (this.#hasPassedLimit && used > limit);
  }

  /** Whether the process must keep running, so that a collection can be tried for a waiter. */
  get owesCollection(): boolean {
    return this.#load.hasWaiters && (this.#isOwed || this.#lastTry === "due");
  }

  /** Whether `own` has added so much that a collection should not wait. */
  get hasGrown(): boolean {
    const { used, limit } = this.#load;
    return this.#hasPassedLimit && used > Math.max(limit, this.#growthThreshold);
  }

  /** Is told just before a caller joins the queue. */
  noteWaiter(): void {
    if (!this.#load.hasWaiters) this.noteProgress();
    this.#isOwed = true;
  }

  notePassedLimit(): void {
    this.#hasPassedLimit = true;
  }

  /** Is told whenever room comes back. */
  noteProgress(): void {
    this.#hasMoved = true;
    this.#isOwed = true;
    this.#lastTry = "available";
  }

  /** Is told when a forgotten resource has been closed: this is the yield of the last collection. */
  noteReclaimed(cost: number): void {
    this.#reclaimed += cost;
    const share = this.#reclaimed / this.#load.limit;
    // Over a rest, forgotten resources took up half of `share` on average. Collecting is worth
    // that same share of the time, and no more.
    this.#rest = Math.max(MIN_REST, Math.min(this.#rest, 2 / share));
    this.#patience = MIN_PATIENCE;
    if (share >= Math.min(this.#headroom, 1) / 4) this.#headroom = MIN_HEADROOM;
  }

  /** Is told when the process has nothing left to do. Its last job may have dropped a holder. */
  noteIdleProcess(): void {
    if (this.#lastTry === "available") this.#lastTry = "due";
  }

  /** Is told just before each forced collection, whichever cleaner it is for. */
  noteCollection(now: number, last: LastCollection): void {
    // Assumes that it will free nothing. If it does, `noteReclaimed` takes the backoff back.
    if (this.#isStalled(now, last)) {
      this.#patience = Math.min(this.#patience * BACKOFF, MAX_MULTIPLE);
    }
    // Filling up to the limit is no sign that the headroom is too small.
    if (this.hasGrown && this.#growthThreshold > this.#load.limit) this.#headroom *= 2;
    this.#rest = Math.min(this.#rest * BACKOFF, MAX_MULTIPLE);
    this.#usedAtCollection = this.#load.used;
    this.#reclaimed = 0;
    if (now - this.#movedAt >= GRACE_MS) this.#isOwed = false;
    this.#hasPassedLimit = false;
    if (this.#lastTry === "due") this.#lastTry = "spent";
  }

  /** Whether to collect now. It is asked at short intervals for as long as `isShort` holds. */
  isDue(now: number, last: LastCollection): boolean {
    if (!this.isShort) return false;
    if (this.#isStalled(now, last) || this.hasGrown || this.#lastTry === "due") return true;
    return now - last.endedAt >= waitFor(last, this.#rest, MAX_REST, LONG_REST_MS);
  }

  /** What survived the last collection, plus the headroom. */
  get #growthThreshold(): number {
    return this.#usedAtCollection - this.#reclaimed + this.#headroom * this.#load.limit;
  }

  #isStalled(now: number, last: LastCollection): boolean {
    // The time is noted here, so that closing a resource need not read the clock.
    if (this.#hasMoved) this.#movedAt = now;
    this.#hasMoved = false;
    const stillFor = now - Math.max(this.#movedAt, last.endedAt);
    return this.#load.hasWaiters &&
      stillFor >= waitFor(last, this.#patience, MAX_PATIENCE, LONG_PATIENCE_MS);
  }
}

/** `multiple` times the cost of a collection, capped at the larger of `maxMultiple` and `longMs`. */
function waitFor(
  last: LastCollection,
  multiple: number,
  maxMultiple: number,
  longMs: number,
): number {
  const cost = Math.max(last.cost, MIN_COST_MS);
  return Math.min(multiple * cost, Math.max(maxMultiple * cost, longMs));
}
