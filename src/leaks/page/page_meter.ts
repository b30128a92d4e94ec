// Measures the memory of a page, for the budget of a check.
import { freeMemory, roomForSnapshot } from "../../runtime/heap_snapshot.ts";
import { type Amounts, bytesToKeep, type Meter, type Usage } from "../check/budget.ts";
import type { PageSession } from "./session.ts";

/**
 * The browser's figures leave out canvases, blobs and WebAssembly memories, so the fall in this
 * machine's free memory stands in for them. Other tests cause that too, so a check may keep far more
 * of it. Looking for those memories with `Runtime.queryObjects` can crash a page of Chromium 156.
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
  readonly #heapLimit: number | undefined;
  readonly #freeAtStart = freeMemory();
  #latest: HeapUsage = { usedSize: 0 };

  constructor(session: PageSession, heapLimit: number | undefined) {
    this.#session = session;
    this.#heapLimit = heapLimit;
  }

  usage(): Usage {
    const { usedSize, embedderHeapUsedSize = 0, backingStorageSize = 0 } = this.#latest;
    const heap = usedSize + embedderHeapUsedSize;
    const native = this.#freeAtStart - freeMemory();
    return { heap, objects: heap + backingStorageSize, reserved: 0, native, descriptors: 0 };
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
  }

  async collect(): Promise<void> {
    await this.#session.send("HeapProfiler.collectGarbage");
    await this.update();
  }
}
