// Measures the memory and the file descriptors of this process, for the budget of a check.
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
import { type Amounts, bytesToKeep, type Meter, type Usage } from "./budget.ts";

const MOST_DESCRIPTORS = 2000;
/** Of the descriptors that the system still allows, a check may keep this share. */
const SHARE_OF_DESCRIPTORS = 0.75;

export class LocalMeter implements Meter {
  /** The size of the WebAssembly memories, where the engine's statistics leave them out. */
  wasmBytes = 0;
  readonly #heapLimit: number | undefined;
  /** This is found out early, since doing so allocates a memory that no reading must count. */
  #mustFindWasm = !isWasmMemoryExternal();
  #addUpWasm: (() => Promise<number>) | undefined;

  constructor(heapLimit: number | undefined) {
    this.#heapLimit = heapLimit;
  }

  usage(): Usage {
    const { heap, external, reserved, native } = memoryInUse();
    const wasm = this.wasmBytes;
    const descriptors = openDescriptors();
    return { heap, objects: heap + external + wasm, reserved, native: native - wasm, descriptors };
  }

  capacity(usage: Usage): Amounts {
    const bytes = bytesToKeep(heapRoom(this.#heapLimit));
    const allowed = (descriptorLimit() - usage.descriptors) * SHARE_OF_DESCRIPTORS;
    return { objects: bytes, native: bytes, descriptors: Math.min(MOST_DESCRIPTORS, allowed) };
  }

  async update(isExact: boolean): Promise<void> {
    if (this.wasmBytes > 0) this.wasmBytes = await this.#addUpWasm!();
    if (isExact) updateMemoryInUse();
  }

  /** The memory of a buffer is freed only after the garbage collection that finds it dead. */
  collect(): Promise<void> {
    return collectTimes(2);
  }

  /** Call this after each round. The first call looks for the memories, which a warm-up may create. */
  async measureWasm(): Promise<void> {
    if (this.#mustFindWasm && inspectorSession()) this.#addUpWasm = await findWasmMemories();
    this.#mustFindWasm = false;
    this.wasmBytes = await this.#addUpWasm?.() ?? 0;
  }
}
