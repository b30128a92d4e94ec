import { show } from "../internal/checks.ts";

/** The options that `assertNoLeak`, `assertCollected` and `whyAlive` share. */
export interface HeapOptions {
  /**
   * The largest heap to take a snapshot of, in bytes. It replaces the library's own estimate of
   * what is safe. A snapshot can need 16 times the size of the heap in extra memory.
   */
  heapLimit?: number;
}

/** Checks the options. `action` is what an error says that we cannot do. */
export function heapOptionsOf(options: HeapOptions | undefined, action: string): HeapOptions {
  const { heapLimit } = options ?? {};
  if (heapLimit !== undefined && !(typeof heapLimit === "number" && heapLimit > 0)) {
    throw new TypeError(
      `Cannot ${action}: heapLimit must be a positive number of bytes, not ${show(heapLimit)}`,
    );
  }
  return { heapLimit };
}
