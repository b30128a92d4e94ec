import { canShareTimers, nextRealTurn } from "../runtime/clock.ts";

/**
 * How many steps may run between two pauses. With fewer, the pauses would slow the work down, and
 * with more, the work would hold more memory.
 */
const STEPS_IN_A_TURN = 500;

/**
 * Makes async work return to the event loop now and then, even if it does no I/O.
 *
 * Microtasks do not end a turn of the event loop. Until it ends, every `WeakRef` that was made in
 * it keeps its target alive, and no finalizer runs.
 */
export class TurnPacer {
  #steps = 0;
  #pause: Promise<void> | undefined;

  /**
   * Counts one step, and returns a promise if the caller must wait before it goes on. Once one
   * caller waits, all others do too, since any of them could keep the turn from ending.
   */
  step(): Promise<void> | undefined {
    this.#steps++;
    if (this.#steps <= STEPS_IN_A_TURN) return undefined;
    if (!canShareTimers()) return this.#endTurn();
    return this.#pause ??= this.#endTurn();
  }

  async #endTurn(): Promise<void> {
    try {
      await nextRealTurn();
    } catch {
      // The runtime offers no way to wait here. The work is still right, and only takes more
      // memory.
    }
    this.#steps = 0;
    this.#pause = undefined;
  }
}
