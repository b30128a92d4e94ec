// An action that keeps megabytes or a file on each run would exhaust the process long before its
// rounds end. So a check may keep only so much, and each round a share of what is left of that.
import { heapRoom } from "../../runtime/heap_snapshot.ts";
import { findWasmMemories, inspectorSession } from "../../runtime/inspector.ts";
import {
  descriptorLimit,
  isWasmMemoryExternal,
  memoryInUse,
  openDescriptors,
  updateMemoryInUse,
} from "../../runtime/usage.ts";
import { collectTimes } from "../collect_until.ts";
import { NativeMemory } from "./native_memory.ts";

const MIB = 2 ** 20;
const MOST_BYTES = 256 * MIB;
const FEWEST_BYTES = 8 * MIB;
const MOST_DESCRIPTORS = 2000;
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
/** Updating the runtime's figures may take a GC, so it waits until the runs multiply by this. */
const UPDATE_FACTOR = 1.25;

interface Usage {
  heap: number;
  objects: number;
  reserved: number;
  native: number;
  descriptors: number;
}

export class Budget {
  /** The share of the budget that is left. */
  room = 1;
  readonly #heapLimit: number | undefined;
  #bytes = 0;
  #descriptors = 0;
  #atStart!: Usage;
  #atRound!: Usage;
  /** The share of the budget that this round may keep. */
  #allowance = 0;
  /** How many runs of this round were done when the runtime's figures were last updated. */
  #updatedAt = 0;
  #isCounting = false;
  readonly native = new NativeMemory();
  /** The size of the WebAssembly memories, where the engine's statistics leave them out. */
  wasmBytes = 0;
  /** The test allocates a WebAssembly memory, which must be collected before the first reading. */
  readonly #mustFindWasm = !isWasmMemoryExternal();
  #addUpWasm: (() => Promise<number>) | undefined;

  constructor(heapLimit: number | undefined) {
    this.#heapLimit = heapLimit;
    this.#restart();
  }

  startRound(isPreliminary = false): void {
    this.#updatedAt = 0;
    const share = isPreliminary ? SHARE_OF_PRELIMINARY_ROUND : SHARE_OF_ROUND;
    this.#allowance = Math.max(this.room * share, LEAST_SHARE);
    const now = this.#usage();
    if (this.#isCounting) this.native.startRound(now);
    this.#atRound = { ...now, native: Math.max(this.native.highest, now.native) };
  }

  /** Notes what the last round has kept. The heap must hold no garbage. */
  async update(): Promise<void> {
    // The search for memories waits until now, since the warm-up may be what creates one.
    if (!this.#isCounting && this.#mustFindWasm && inspectorSession()) {
      this.#addUpWasm = await findWasmMemories();
    }
    this.wasmBytes = await this.#addUpWasm?.() ?? 0;
    // What the warm-up has kept is probably set-up, and the level before it included garbage.
    if (!this.#isCounting) this.#restart();
    const now = this.#usage();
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
    if (this.wasmBytes > 0) this.wasmBytes = await this.#addUpWasm!();
    if (done >= UPDATE_FACTOR * this.#updatedAt) {
      updateMemoryInUse();
      this.#updatedAt = done;
    }
    let spent = this.#spent(areOptional);
    if (spent >= 1) {
      // The memory of a buffer is freed only after the garbage collection that finds it dead.
      await collectTimes(2);
      spent = this.#spent(areOptional);
      if (spent >= NEARLY) return 0;
    }
    return spent > 0 ? Math.ceil(done * (1 - spent) / spent) : Infinity;
  }

  /** How much of its allowance this round has kept. */
  #spent(areRunsOptional: boolean): number {
    const now = this.#usage();
    const ofSlowHeap = areRunsOptional ? (now.heap - this.#atRound.heap) / SLOW_HEAP_BYTES : 0;
    return Math.max(this.#shareBetween(this.#atRound, now) / this.#allowance, ofSlowHeap);
  }

  #shareBetween(before: Usage, after: Usage): number {
    const bytes = Math.max(after.objects - before.objects, after.native - before.native, 0);
    return Math.max(
      bytes / this.#bytes,
      (after.descriptors - before.descriptors) / this.#descriptors,
    );
  }

  #usage(): Usage {
    const { heap, external, reserved, native } = memoryInUse();
    const wasm = this.wasmBytes;
    const descriptors = openDescriptors();
    return { heap, objects: heap + external + wasm, reserved, native: native - wasm, descriptors };
  }

  #restart(): void {
    this.#atStart = this.#atRound = this.#usage();
    this.#bytes = Math.max(Math.min(MOST_BYTES, heapRoom(this.#heapLimit)), FEWEST_BYTES);
    this.#descriptors = Math.min(
      MOST_DESCRIPTORS,
      (descriptorLimit() - this.#atStart.descriptors) * NEARLY,
    );
  }
}
