// Follows the memory of the process that is neither in the JavaScript heap nor in a buffer.
//
// The system tells only the size of the whole process, which includes what its allocators have
// freed and not given back. That can be as much as the objects and buffers that a round has made
// and dropped. It stops rising when that peak does, whereas a leak goes on.
import type { MemoryInUse } from "../../runtime/usage.ts";

type Usage = Pick<MemoryInUse, "native" | "reserved"> & { objects: number };

export class NativeMemory {
  /** What the rounds have gained. What the readings take is not in it, nor is `doubtfulGain`. */
  gain = 0;
  /** What has been gained in rounds whose higher peak of objects and buffers could explain it. */
  doubtfulGain = 0;
  /**
   * The highest level so far. Allocators give memory back late, and reserved memory is counted
   * before it is used, so only what a round adds to this counts.
   */
  highest = 0;
  /** The start of the round, until it has been accounted for. */
  #atStart: Usage | undefined;
  #peakOfRound = 0;
  /** The most memory of objects and buffers that any round has had, and freed by its end. */
  #mostFreed = 0;

  startRound(now: Usage): void {
    this.highest = Math.max(this.highest, now.native);
    this.#atStart = now;
    this.#peakOfRound = now.reserved;
  }

  /** Call this often during a round. */
  notePeak({ reserved }: Pick<Usage, "reserved">): void {
    this.#peakOfRound = Math.max(this.#peakOfRound, reserved);
  }

  /** Accounts for the last round, unless that has been done. The heap must hold no garbage. */
  update(now: Usage): void {
    if (this.#atStart) {
      // Allocators need some memory for their own records of objects and buffers.
      const overhead = Math.max(now.objects - this.#atStart.objects, 0) / 2;
      const gain = Math.max(now.native - this.highest - overhead, 0);
      const freed = this.#peakOfRound - now.reserved;
      if (freed - this.#mostFreed >= gain / 2) this.doubtfulGain += gain;
      else this.gain += gain;
      this.#mostFreed = Math.max(this.#mostFreed, freed);
    }
    this.#atStart = undefined;
    this.highest = Math.max(this.highest, now.native);
  }
}
