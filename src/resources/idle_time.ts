/**
 * Measures, in constant time, how long the idle resources of one cleaner have been blocking its
 * limit. A resource is idle while it is open, unreleased, not strong and outside of any `use`. Only
 * an idle resource can be blocking the limit because it was forgotten.
 *
 * Each resource has a weight, which is the share of the limit that it takes.
 */
export class IdleTime {
  #now = 0;
  #lastGcAt = 0;
  #count = 0;
  /** The weight of those that were already idle at the last garbage collection, and survived it. */
  #survivorWeight = 0;
  /** The weight of the others, and the sum of each one's weight times its idle time. */
  #recentWeight = 0;
  #recentTime = 0;

  /** The time in milliseconds. It moves only through `advance`. */
  get now(): number {
    return this.#now;
  }

  get sinceLastGc(): number {
    return this.#now - this.#lastGcAt;
  }

  /** The number of idle resources. */
  get count(): number {
    return this.#count;
  }

  /**
   * The sum of each idle resource's weight times its idle time since the last garbage collection.
   * Survivors were still held at that time, so their weight is squared: a few long-lived resources
   * then count for little, while a pool full of them still counts in full.
   */
  get blockedMs(): number {
    return this.#recentTime + Math.min(this.#survivorWeight, 1) ** 2 * this.sinceLastGc;
  }

  advance(ms: number): void {
    this.#now += ms;
    this.#recentTime += this.#recentWeight * ms;
  }

  /** Adds a resource that has become idle, and returns a timestamp to pass to `remove`. */
  add(weight: number): number {
    this.#count++;
    this.#recentWeight += weight;
    return this.#now;
  }

  remove(weight: number, since: number): void {
    if (--this.#count === 0) {
      // This clears the rounding errors.
      this.#survivorWeight = this.#recentWeight = this.#recentTime = 0;
    } else if (since < this.#lastGcAt) {
      this.#survivorWeight -= weight;
    } else {
      this.#recentWeight -= weight;
      this.#recentTime -= weight * (this.#now - since);
    }
  }

  /** Makes survivors of all idle resources. */
  noteGc(): void {
    // The step tells those that were idle before the garbage collection from those that come after.
    this.#lastGcAt = ++this.#now;
    this.#survivorWeight += this.#recentWeight;
    this.#recentWeight = this.#recentTime = 0;
  }
}
