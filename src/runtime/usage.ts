// Measures the memory and the file descriptors that this process uses, with no permission.
import { builtin, host } from "./host.ts";
import { readSource } from "./source_files.ts";

/** All of these are bytes, and include garbage. */
export interface MemoryInUse {
  /** The JavaScript heap, but for the young generation, which is mostly garbage. */
  heap: number;
  /** What the objects of that heap hold outside it, such as the bytes of buffers. */
  external: number;
  /** Both of those, with the young generation and the heap's spare room. */
  reserved: number;
  /** The rest of the resident memory of the process. */
  native: number;
}

/** The usual limit on open descriptors, for where the real one cannot be read. */
const ASSUMED_DESCRIPTOR_LIMIT = 1024;
/** The system gives out the lowest free number, so none is expected above this many closed ones. */
const LONGEST_GAP = 48;

function youngGenerationBytes(): number {
  const spaces = builtin("v8")!.getHeapSpaceStatistics();
  return spaces.find((space) => space.space_name === "new_space")?.space_used_size ?? 0;
}

export function memoryInUse(): MemoryInUse {
  const { heapUsed, heapTotal, external, rss } = host.process!.memoryUsage();
  // Bun's `heapUsed` includes buffers and the storage of arrays, and its `heapTotal` does not.
  const heap = heapUsed - (host.Bun ? external : youngGenerationBytes());
  const reserved = Math.max(heapTotal, heap) + external;
  return { heap, external, reserved, native: rss - reserved };
}

/** Bun updates the figures behind `memoryInUse` only in a garbage collection, so this forces one. */
export function updateMemoryInUse(): void {
  host.Bun?.gc(true);
}

/** Whether `external` includes WebAssembly memory, as it does before version 14 or so of V8. */
export function isWasmMemoryExternal(): boolean {
  if (typeof WebAssembly === "undefined") return true;
  const before = memoryInUse().external;
  const memory = new WebAssembly.Memory({ initial: 0 });
  memory.grow(16);
  return memoryInUse().external - before >= memory.buffer.byteLength / 2;
}

function isOpen(descriptor: number): boolean {
  try {
    builtin("fs")!.fstatSync(descriptor);
    return true;
  } catch {
    return false;
  }
}

export function openDescriptors(): number {
  try {
    if (!host.Deno) return builtin("fs")!.readdirSync("/dev/fd").length;
  } catch {
    // Windows has no such folder. There and on Deno, which would need a permission, we try numbers.
  }
  // Deno keeps its own files and sockets in a table, and shows `fstat` only those of node:fs.
  let count = Object.keys(host.Deno?.[host.Deno.internal]?.core?.resources() ?? {}).length;
  for (let descriptor = 0, gap = 0; gap < LONGEST_GAP; descriptor++) {
    gap = isOpen(descriptor) ? 0 : gap + 1;
    if (gap === 0) count++;
  }
  return count;
}

export function descriptorLimit(): number {
  const limit = readSource("/proc/self/limits")?.match(/^Max open files +(\d+)/m)?.[1];
  return limit ? Number(limit) : ASSUMED_DESCRIPTOR_LIMIT;
}

/**
 * Gives each new `Buffer` memory of its own, until the returned function is called. Small ones are
 * otherwise cut from a shared pool, which hides their size.
 */
export function stopPoolingBuffers(): () => void {
  const { Buffer } = builtin("buffer")!;
  const { poolSize } = Buffer;
  // A check that began earlier will restore the pool.
  if (poolSize === 0) return () => {};
  Buffer.poolSize = 0;
  return () => Buffer.poolSize = poolSize;
}
