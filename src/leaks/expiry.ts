// Objects that wait for a timer look like a leak until it fires, and their deaths can then hide a
// real leak in the same container. So once an action is seen to start timers, this finds out how
// long those take, and each later snapshot waits that long.

/** How long after a round to look again. Node's idle sockets close after five seconds. */
const WAITS_MS = [500, 2500, 6000];
/** So many more pending timers than in an earlier snapshot are taken to come from the action. */
const FEWEST_TIMERS = 5;

/** What to do with a snapshot. */
export type Advice =
  | { type: "use it" }
  /** Take it again, this long after the end of its round. */
  | { type: "take it again"; afterMs: number }
  /** Use it as the first snapshot, since the earlier ones counted objects that have now expired. */
  | { type: "start over" };

export class Expiry {
  /** How long to wait between a round and its snapshot. */
  waitMs = 0;
  #fewestTimers = Infinity;
  /** The index of the next wait to try. No wait is tried twice. */
  #nextWait = 0;
  /** While a snapshot is being taken again: the timers in the last try, and whether any fired. */
  #retry: { timers: number; hasAnyFired: boolean } | undefined;

  /** `timers` are pending in a snapshot that was taken `ageMs` after the end of its round. */
  adviseOn(timers: number, ageMs: number): Advice {
    const haveFired = this.#retry !== undefined && timers < this.#retry.timers;
    const hasAnyFired = haveFired || (this.#retry?.hasAnyFired ?? false);
    if (haveFired) this.waitMs = Math.max(this.waitMs, Math.min(ageMs, WAITS_MS.at(-1)!));
    if (timers >= this.#fewestTimers + FEWEST_TIMERS && this.#nextWait < WAITS_MS.length) {
      this.#retry = { timers, hasAnyFired };
      return { type: "take it again", afterMs: WAITS_MS[this.#nextWait++] };
    }
    this.#retry = undefined;
    this.#fewestTimers = Math.min(this.#fewestTimers, timers);
    return { type: hasAnyFired ? "start over" : "use it" };
  }
}
