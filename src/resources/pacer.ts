// Decides when a cleaner that is short of capacity should force a garbage collection (GC).
//
// A GC pauses the program, and helps only if a resource was forgotten. A forgotten resource is
// never used again, so the pacer waits until idle resources (see idle_time.ts) have blocked the
// limit for a while: a second at first, longer if the program has come back to such resources
// before, and less once one has proved to be forgotten. It also waits for the end of the thread's
// backoff (see backoff.ts).
//
// `Cleaner.own()` cannot wait for either, since it can add any amount in a short time. Past the
// limit, it gets a GC as soon as it has added a certain amount, the headroom, since the last one.
import type { Backoff } from "./backoff.ts";
import { IdleTime } from "./idle_time.ts";

/** What the pacer reads of a cleaner's capacity. */
export interface Usage {
  readonly limit: number;
  readonly used: number;
  readonly isPastLimit: boolean;
  /** Whether a call of `open` or `drain` is waiting. */
  readonly hasBlockedCallers: boolean;
}

/** How long idle resources must block the limit before a GC: at first, and at most. */
const DEFAULT_IDLE_MS = 1000;
const MAX_IDLE_MS = 5000;

/** The first headroom, as a share of the limit. It doubles while GCs free little. */
const MIN_HEADROOM = 1 / 16;

/**
 * After a GC that freed nothing, `own` forces no other until the cleaner has existed, or that GC
 * has been over, for this many GC durations. Otherwise a new cleaner for each request would escape
 * the backoff.
 */
const NEW_CLEANER_GAP = 128;

/**
 * Waiters keep the process running until this many GCs have been tried with no progress. One is not
 * enough, because it misses a resource that is forgotten soon after.
 */
const GCS_WITHOUT_PROGRESS = 3;
/** Slow GCs are minutes apart. Once waiters have had one, they keep the process only this long. */
const LONGEST_STALL_MS = GCS_WITHOUT_PROGRESS * MAX_IDLE_MS;

/** The GC policy of one cleaner. It reads no clock and forces no GC, so tests can simulate both. */
export class Pacer {
  /** The number and the total duration of the GCs that were forced for this cleaner. */
  forcedGcs = 0;
  forcedGcMs = 0;
  readonly #usage: Usage;
  readonly #backoff: Backoff;
  readonly #mayForceGc: boolean;
  readonly #createdAt: number;
  /** Its clock runs only during a shortage. The next two fields are readings of that clock. */
  readonly #idle = new IdleTime();
  #progressAt = 0;
  #forgottenAt: number | undefined;
  #idleMsBeforeGc = DEFAULT_IDLE_MS;
  #headroom = MIN_HEADROOM;
  /** The state of the cleaner at its last GC, and what has been closed as forgotten since. */
  #lastGc = { number: -1, used: 0, idleCount: 0, freedCost: 0, freedCount: 0 };
  /** Whether `own` has passed the limit since the last GC. */
  #hasPassedLimitSinceGc = false;
  /** How many more GCs the waiters, if there are any, must get before the process may end. */
  #gcsLeft = 0;
  /** Whether a caller has begun to wait, or capacity has moved, since the last GC. */
  #isUntried = false;
  /** The state of the one GC that waiters get just before the process would end. */
  #lastTry: "available" | "due" | "spent" = "available";

  constructor(usage: Usage, backoff: Backoff, mayForceGc: boolean, now: number) {
    this.#usage = usage;
    this.#backoff = backoff;
    this.#mayForceGc = mayForceGc;
    this.#createdAt = now;
  }

  get hasIdleResources(): boolean {
    return this.#idle.count > 0;
  }

  /** Whether the cleaner is short of capacity, and so may want a GC now or later. */
  get lacksCapacity(): boolean {
    return this.#usage.hasBlockedCallers || (this.#isStillPastLimit && this.#canGcHelp);
  }

  /** Whether the process must keep running, so that a GC can be tried for a waiter. */
  get needsProcess(): boolean {
    if (!this.#mayForceGc || !this.#usage.hasBlockedCallers) return false;
    if (!this.hasIdleResources) return this.#stalledFor < DEFAULT_IDLE_MS;
    if (this.#isUntried || this.#lastTry === "due") return true;
    return this.#gcsLeft > 0 && this.#stalledFor < LONGEST_STALL_MS;
  }

  /** Whether `own` has used up its headroom. */
  get hasUsedHeadroom(): boolean {
    return this.#isStillPastLimit && this.#usage.used > this.#growthThreshold;
  }

  /** Tells whether to force a GC now. */
  isDue(now: number): boolean {
    if (!this.lacksCapacity || !this.#canGcHelp) return false;
    if (this.#lastTry === "due" || (this.hasUsedHeadroom && this.#mayUseHeadroom(now))) return true;
    return this.#hasBeenBlockedLongEnough && this.#backoff.isOver(now);
  }

  /** Records that the shortage has lasted another `ms`. */
  advance(ms: number): void {
    this.#idle.advance(ms);
  }

  /** Records that a caller has begun to wait. */
  noteWaiter(): void {
    this.#isUntried = true;
  }

  /** Records that `own` has taken `used` past the limit. */
  notePassedLimit(): void {
    this.#hasPassedLimitSinceGc = true;
  }

  /** Records that a resource has become idle, and returns a timestamp for `noteNotIdle`. */
  noteIdle(cost: number): number {
    if (cost > 0 || !this.hasIdleResources) this.noteProgress();
    return this.#idle.add(this.#weightOf(cost));
  }

  /** Records that an idle resource was used, released, or closed as forgotten. */
  noteNotIdle(cost: number, since: number, wasForgotten: boolean): void {
    this.#idle.remove(this.#weightOf(cost), since);
    if (wasForgotten) return;
    // The program came back to this resource, so a GC now waits for twice its idle time. The time
    // before the last forgotten resource closed is left out, since its holder may have been
    // waiting.
    const idleFor = this.#idle.now - Math.max(since, this.#forgottenAt ?? 0);
    this.#idleMsBeforeGc = Math.max(this.#idleMsBeforeGc, Math.min(2 * idleFor, MAX_IDLE_MS));
  }

  /** Records that capacity has come back or changed hands, so the waiters are not stalled. */
  noteProgress(): void {
    this.#progressAt = this.#idle.now;
    this.#gcsLeft = GCS_WITHOUT_PROGRESS;
    this.#isUntried = true;
    this.#lastTry = "available";
  }

  /** Records that a forgotten resource has been closed. More are likely to follow. */
  noteForgotten(cost: number): void {
    this.#forgottenAt = this.#idle.now;
    this.#idleMsBeforeGc = 0;
    const gc = this.#lastGc;
    gc.freedCost += cost;
    gc.freedCount++;
    if (gc.number === this.#backoff.count) this.#backoff.noteFreed(gc.freedCount / gc.idleCount);
    const freedShare = gc.freedCost / this.#usage.limit;
    if (freedShare >= Math.min(this.#headroom, 1) / 4) this.#headroom = MIN_HEADROOM;
  }

  /** Records that the process is about to end. Its last code may have forgotten a resource. */
  noteProcessEnding(): void {
    if (this.#lastTry === "available" && this.#usage.hasBlockedCallers) this.#lastTry = "due";
  }

  /** Records that a GC has been started, for this cleaner or for any other. */
  noteGc(): void {
    const { used, limit } = this.#usage;
    // These settings grow on the assumption that the GC will free nothing. If it does free
    // something, `noteForgotten` lowers them again.
    if (this.hasUsedHeadroom && this.#growthThreshold > limit) this.#headroom *= 2;
    const longer = Math.min(4 * this.#requiredIdleMs, DEFAULT_IDLE_MS);
    this.#idleMsBeforeGc = Math.max(this.#idleMsBeforeGc, longer);
    this.#gcsLeft--;
    this.#isUntried = false;
    if (this.#lastTry === "due") this.#lastTry = "spent";
    this.#hasPassedLimitSinceGc = false;
    const number = this.#backoff.count;
    this.#lastGc = { number, used, idleCount: this.#idle.count, freedCost: 0, freedCount: 0 };
    this.#idle.noteGc();
  }

  get #canGcHelp(): boolean {
    return this.#mayForceGc && this.hasIdleResources;
  }

  get #isStillPastLimit(): boolean {
    return this.#hasPassedLimitSinceGc && this.#usage.isPastLimit;
  }

  get #stalledFor(): number {
    return this.#idle.now - this.#progressAt;
  }

  /** This is at least one GC's duration, since a shorter wait does not justify the pause. */
  get #requiredIdleMs(): number {
    return Math.max(this.#idleMsBeforeGc, this.#backoff.duration);
  }

  /**
   * While no capacity comes back at all, the cleaner is stalled. The idle resources then block
   * every waiter, however small their share of the limit.
   */
  get #hasBeenBlockedLongEnough(): boolean {
    const stalledFor = Math.min(this.#stalledFor, this.#idle.sinceLastGc);
    return Math.max(this.#idle.blockedMs, stalledFor) >= this.#requiredIdleMs;
  }

  /** The cost that survived the last GC, plus the headroom. */
  get #growthThreshold(): number {
    return this.#lastGc.used - this.#lastGc.freedCost + this.#headroom * this.#usage.limit;
  }

  #mayUseHeadroom(now: number): boolean {
    const { freedNothing, endedAt, duration } = this.#backoff;
    if (!freedNothing || this.#forgottenAt !== undefined) return true;
    return now - Math.min(this.#createdAt, endedAt) >= NEW_CLEANER_GAP * duration;
  }

  #weightOf(cost: number): number {
    return Math.min(cost / this.#usage.limit, 1);
  }
}
