/**
 * The gap after one fruitless GC, and after several in a row, in multiples of a GC's duration.
 */
const FIRST_GAP = 16;
const LONGEST_GAP = 64;

/** A GC counts as taking at least this long, since some clocks are coarse. */
const MIN_DURATION_MS = 16;

/**
 * Spaces out the forced garbage collections (GCs) of a thread. A GC stops the whole thread, so all
 * of its cleaners share one backoff. Each gap is a multiple of the duration of a GC, so GCs take
 * the same share of the time on a heap of any size.
 */
export class Backoff {
  #count = 0;
  #gap = 1;
  #endedAt = -Infinity;
  #duration = MIN_DURATION_MS;
  #lastMeasured = Infinity;

  /** How many GCs have been started. */
  get count(): number {
    return this.#count;
  }

  /** When the last GC ended. */
  get endedAt(): number {
    return this.#endedAt;
  }

  /** How many milliseconds a GC is expected to take. */
  get duration(): number {
    return this.#duration;
  }

  /** Whether the last GC has freed nothing, or next to nothing. */
  get freedNothing(): boolean {
    return this.#gap >= FIRST_GAP;
  }

  /** Tells whether the gap after the last GC is over. */
  isOver(now: number): boolean {
    return now - this.#endedAt >= this.#gap * this.#duration;
  }

  /** Records the start of a GC. It counts as fruitless until `noteFreed` says otherwise. */
  noteStart(): void {
    this.#count++;
    this.#gap = this.freedNothing ? LONGEST_GAP : FIRST_GAP;
  }

  noteEnd(now: number, measured: number): void {
    this.#endedAt = now;
    // The shorter of the last two timings is used, so that one unrelated pause of the process does
    // not lengthen the waits between GCs.
    this.#duration = Math.max(Math.min(measured, this.#lastMeasured), MIN_DURATION_MS);
    this.#lastMeasured = measured;
  }

  /** Records that the last GC has freed `share` of the idle resources of some cleaner. */
  noteFreed(share: number): void {
    this.#gap = Math.min(this.#gap, Math.max(1 / share, 1));
  }
}
