import { builtin, host } from "./host.ts";

/** Returns the next bytes of a snapshot, or `null` at its end. */
export type ReadChunk = () => Uint8Array | null;

const CHUNK_BYTES = 1 << 16;
const MIB = 2 ** 20;
const MAX_HEAP_BYTES = 512 * MIB;
const ASSUMED_FREE_BYTES = 4096 * MIB;
/** How many times the size of the heap a snapshot may need beside it. */
const OVERHEAD = 16;

/** Says why no snapshot may be taken now, if there is a reason. */
export function snapshotObstacle(): string | undefined {
  const v8 = builtin("v8");
  if (!v8?.getHeapSnapshot || host.navigator?.userAgent === "Cloudflare-Workers") {
    return "this runtime gives a program no heap snapshot";
  }
  const used = v8.getHeapStatistics().used_heap_size;
  // Deno would ask for a permission.
  const free = (host.Deno ? undefined : host.process?.availableMemory?.()) || ASSUMED_FREE_BYTES;
  const limit = Math.min(MAX_HEAP_BYTES, free / OVERHEAD);
  if (used <= limit) return undefined;
  const [heap, most] = [used, limit].map((bytes) => Math.round(bytes / MIB));
  return `the heap takes ${heap} MiB, and a snapshot of more than ${most} MiB could exhaust memory`;
}

/** Takes a snapshot in V8's format. Reading it needs no timer, which a test may have faked. */
export function takeSnapshot(): ReadChunk {
  const stream = builtin("v8")!.getHeapSnapshot();
  return () => stream.read(CHUNK_BYTES);
}
