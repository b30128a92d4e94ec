// Takes a heap snapshot, which is the engine's list of all live objects and the references between
// them, and says when none can be taken.
import { builtin, host } from "./host.ts";
import { inspectorSession } from "./inspector.ts";
import { readSource } from "./source_files.ts";

/** Returns the next bytes of a snapshot, or `null` at its end. */
export type ReadChunk = () => Uint8Array | null;

const CHUNK_BYTES = 1 << 16;
const MIB = 2 ** 20;
const MAX_HEAP_BYTES = 512 * MIB;
const ASSUMED_FREE_BYTES = 4096 * MIB;
/** Taking and reading a snapshot can need this many times the size of the heap in extra memory. */
const OVERHEAD = 16;

/** The memory statistics of a container, in versions 2 and 1 of Linux's control groups. */
const CONTAINER_STATISTICS = ["/sys/fs/cgroup/memory.stat", "/sys/fs/cgroup/memory/memory.stat"];

/**
 * A container counts the page cache as used memory, although the kernel gives that up on demand.
 * This is its size, or 0 if that is unknown or cannot belong to a container with this limit.
 */
function reclaimableMemory(limit: number): number {
  const text = CONTAINER_STATISTICS.map(readSource).find(Boolean) ?? "";
  const figure = (name: string) =>
    Number((text.match(`\ntotal_${name} (\\d+)`) ?? text.match(`\n${name} (\\d+)`))?.[1] ?? 0);
  const cache = figure("active_file") + figure("inactive_file");
  return cache <= limit ? cache : 0;
}

/** How many more bytes this process can take, or a guess where the runtime does not know. */
export function freeMemory(): number {
  // On Deno, reading the free memory would ask the user for a permission.
  const process = host.Deno ? undefined : host.process;
  const available = process?.availableMemory?.();
  if (!process || available === undefined) return ASSUMED_FREE_BYTES;
  const limit = process.constrainedMemory?.() ?? 0;
  if (limit > 0 && limit <= Number.MAX_SAFE_INTEGER) {
    return Math.min(limit, available + reclaimableMemory(limit));
  }
  if (available === 0) return ASSUMED_FREE_BYTES; // Outside of a container, zero means "unknown".
  // Before libuv 1.52 the figure for macOS counts only unused pages, of which macOS keeps very few.
  const [major, minor] = (process.versions?.uv ?? "1.0").split(".").map(Number);
  const isTooLow = process.platform === "darwin" && major === 1 && minor < 52;
  return isTooLow ? Math.max(available, ASSUMED_FREE_BYTES) : available;
}

function safeHeapLimit(): number {
  return Math.min(MAX_HEAP_BYTES, freeMemory() / OVERHEAD);
}

/** Says that a heap is too large for a snapshot, or returns `undefined` if it is not. */
export function sizeObstacle(used: number, heapLimit: number | undefined): string | undefined {
  const limit = heapLimit ?? safeHeapLimit();
  if (used <= limit) return undefined;
  const [heap, most] = [used, limit].map((bytes) => Math.round(bytes / MIB));
  return heapLimit === undefined
    ? `the heap takes ${heap} MiB, and a snapshot of more than ${most} MiB could exhaust memory; ` +
      "the option heapLimit sets another limit"
    : `the heap takes ${heap} MiB, which is more than the heapLimit of ${heapLimit} bytes`;
}

/** Bun includes the bytes of buffers, which add nothing to a snapshot. */
function usedHeap(): number {
  const { used_heap_size: used, external_memory: external } = builtin("v8")!.getHeapStatistics();
  return host.Bun ? used - external : used;
}

/**
 * By how many bytes a heap can grow and stay small enough for a snapshot. One that is too large
 * already gets no snapshot, and may grow by as much as the default limit.
 */
export function roomForSnapshot(used: number, heapLimit: number = safeHeapLimit()): number {
  return used > heapLimit ? safeHeapLimit() : (heapLimit - used) * 0.9;
}

/** The same for this thread's heap, which must also stay well within the engine's limit. */
export function heapRoom(heapLimit: number | undefined): number {
  const available = builtin("v8")!.getHeapStatistics().total_available_size;
  return Math.min(available / 2, roomForSnapshot(usedHeap(), heapLimit));
}

/** Says that this thread's heap is too large for a snapshot, or returns `undefined`. */
export function snapshotObstacle(heapLimit: number | undefined): string | undefined {
  return sizeObstacle(usedHeap(), heapLimit);
}

/**
 * Before Node 22, a snapshot finds the line of each function by scanning its script from the start,
 * which takes half a minute once a large script such as TypeScript's is loaded. Starting the CPU
 * profiler makes V8 index the lines of all scripts, and the snapshot then uses that index.
 */
function indexScriptLines(): void {
  if (host.Deno || host.Bun || !(parseInt(host.process?.versions?.node ?? "") < 22)) return;
  // Without an inspector, the snapshot is only slower.
  for (const method of ["enable", "start", "stop"]) inspectorSession()?.post(`Profiler.${method}`);
}

/**
 * A stream of Node's queues its events with `process.nextTick`. If a test has faked that, they
 * would pile up with each snapshot and look like a leak. We need no events, and a stream has no
 * option to omit them, so they are dropped. No code of the program can run meanwhile.
 */
function withoutEvents<T>(useStream: () => T): T {
  const process = host.process!;
  const { nextTick } = process;
  process.nextTick = () => {};
  try {
    return useStream();
  } finally {
    process.nextTick = nextTick;
  }
}

/** Takes a snapshot in V8's format. Reading it needs no timer, which a test may have faked. */
export function takeSnapshot(): ReadChunk {
  indexScriptLines();
  // Deno would load this just after its first snapshot, and the second would show that as growth.
  builtin("stream");
  const stream = withoutEvents(() => builtin("v8")!.getHeapSnapshot());
  return () => withoutEvents(() => stream.read(CHUNK_BYTES));
}

/** Converts between text and UTF-8. */
export interface TextCodec {
  decode(bytes: Uint8Array): string;
  encode(text: string): Uint8Array;
}

/** Node's classes come first, because Jest's jsdom has no global ones. */
export function newTextCodec(): TextCodec {
  const classes = builtin("util") ?? { TextDecoder, TextEncoder };
  const [decoder, encoder] = [new classes.TextDecoder(), new classes.TextEncoder()];
  return { decode: (bytes) => decoder.decode(bytes), encode: (text) => encoder.encode(text) };
}
