// An action that keeps megabytes on each run would exhaust memory long before its rounds end. So a
// round also ends once it has kept a fifth of the memory that a check may use. Proving a leak takes
// the warm-up and three rounds, which leaves one fifth to spare.
import { heapRoom, memoryInUse } from "../../runtime/heap_snapshot.ts";
import { collectTimes } from "../collect_for.ts";

const MOST_BYTES = 256 * 2 ** 20;
const FEWEST_BYTES_PER_ROUND = 2 ** 20;
const BUDGET_SHARES = 5;
/**
 * A round ends once it has kept this share of its budget. With the whole budget as the threshold,
 * each of its last runs would force a garbage collection.
 */
const NEARLY = 0.75;

export class MemoryBudget {
  readonly #heapLimit: number | undefined;
  readonly #perRound: number;
  /** The bytes of the live objects after the last round. */
  #afterRound = memoryInUse().objects;
  /** The resident size at the start of the round, or after its last forced garbage collection. */
  #resident = 0;
  #hasRoom = true;

  /** The heap must hold no garbage. */
  constructor(heapLimit: number | undefined) {
    this.#heapLimit = heapLimit;
    const total = Math.min(MOST_BYTES, heapRoom(heapLimit) * 0.9);
    this.#perRound = Math.max(total / BUDGET_SHARES, FEWEST_BYTES_PER_ROUND);
  }

  startRound(): void {
    this.#resident = memoryInUse().resident;
  }

  /** A quick test, which also counts garbage. Bun updates only the resident size between GCs. */
  mayBeSpent(): boolean {
    const { objects, resident } = memoryInUse();
    return Math.max(objects - this.#afterRound, resident - this.#resident) >= this.#perRound;
  }

  async isSpent(): Promise<boolean> {
    // The memory of a buffer is freed only after the garbage collection that finds it dead.
    await collectTimes(2);
    const { objects, resident } = memoryInUse();
    this.#resident = resident;
    return objects - this.#afterRound >= this.#perRound * NEARLY;
  }

  /** A garbage collection must have just run. */
  async endRound(): Promise<void> {
    // A large gain may consist of dead buffers, whose memory only a second GC frees.
    if (memoryInUse().objects - this.#afterRound > this.#perRound / 4) await collectTimes(1);
    const { objects } = memoryInUse();
    const gain = objects - this.#afterRound;
    this.#afterRound = objects;
    // The next round is expected to gain up to twice as much, unless its budget ends it first.
    const needed = Math.min(gain * 2, Math.max(gain, this.#perRound));
    this.#hasRoom = heapRoom(this.#heapLimit) > needed;
  }

  hasRoom(): boolean {
    return this.#hasRoom;
  }
}
