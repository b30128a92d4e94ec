// Measures the memory of a page, for the budget of a check.
import { freeMemory, roomForSnapshot } from "../../runtime/heap_snapshot.ts";
import { type Amounts, bytesToKeep, type Meter, type Usage } from "../check/budget.ts";
import type { PageSession } from "./session.ts";

/**
 * The browser does not tell the memory of canvases, blobs and WebAssembly, so the fall in this
 * machine's free memory stands in for it. Other programs cause that too, so a check may keep more of
 * it than of objects: half of the 2 GiB to which a WebAssembly module can usually grow.
 */
const MOST_NATIVE_BYTES = 2 ** 30;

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
      native: Math.min(MOST_NATIVE_BYTES, this.#freeAtStart / 2),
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
