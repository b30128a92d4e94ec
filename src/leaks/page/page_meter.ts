// Measures the memory of a page, for the budget of a check.
import { freeMemory, roomForSnapshot } from "../../runtime/heap_snapshot.ts";
import { type Amounts, bytesToKeep, type Meter, type Usage } from "../check/budget.ts";
import type { PageSession } from "./session.ts";
import type { WasmMemories } from "./wasm_memories.ts";

/**
 * The browser does not tell the memory of canvases, blobs and the like, so the fall in this machine's
 * free memory stands in for it. Other tests cause that too, so a check may keep far more of it.
 */
const SHARE_OF_FREE_MEMORY = 0.5;

/** An older browser gives only the first of these. */
interface HeapUsage {
  usedSize: number;
  /** The bytes of DOM objects. */
  embedderHeapUsedSize?: number;
  /** The bytes of buffers. */
  backingStorageSize?: number;
}

export class PageMeter implements Meter {
  readonly #session: PageSession;
  readonly #wasm: WasmMemories;
  readonly #heapLimit: number | undefined;
  readonly #freeAtStart = freeMemory();
  #latest: HeapUsage = { usedSize: 0 };
  #wasmBytes = 0;

  constructor(session: PageSession, wasm: WasmMemories, heapLimit: number | undefined) {
    this.#session = session;
    this.#wasm = wasm;
    this.#heapLimit = heapLimit;
  }

  usage(): Usage {
    const { usedSize, embedderHeapUsedSize = 0, backingStorageSize = 0 } = this.#latest;
    const heap = usedSize + embedderHeapUsedSize;
    const native = this.#freeAtStart - freeMemory();
    const objects = heap + backingStorageSize + this.#wasmBytes;
    return { heap, objects, reserved: 0, native, descriptors: 0 };
  }

  capacity(): Amounts {
    return {
      objects: bytesToKeep(roomForSnapshot(this.#latest.usedSize, this.#heapLimit)),
      native: this.#freeAtStart * SHARE_OF_FREE_MEMORY,
      descriptors: Infinity,
    };
  }

  async update(): Promise<void> {
    this.#latest = await this.#session.send<HeapUsage>("Runtime.getHeapUsage");
    this.#wasmBytes = await this.#wasm.bytes();
  }

  async collect(): Promise<void> {
    await this.#session.send("HeapProfiler.collectGarbage");
    await this.update();
  }
}
