// Tells whether two snapshots come from one process, and which is older. A snapshot has no date and
// no process id. But V8 gives an object its id when a snapshot first sees it, counts those ids up,
// and never changes one.
import type { Heap } from "../graph/heap.ts";

/** All ids up to this one are sampled, and above it one in `SAMPLE_GAP`. */
const DENSE_IDS = 100_000;
const SAMPLE_GAP = 512;
/** V8 knows an object by its address, so now and then a new one gets the id of a dead one. */
const MOST_MISMATCHES = 0.02;

export interface Fingerprint {
  highestId: number;
  /** A hash of the name of each object and function in a sample, by its id. */
  names: Map<number, number>;
}

export function fingerprintOf(heap: Heap): Fingerprint {
  const names = new Map<number, number>();
  let highestId = 0;
  for (let node = 0; node < heap.nodeCount; node++) {
    const id = heap.idOf(node);
    const type = heap.typeOf(node);
    // Native objects have even ids, which are in no order.
    if (id % 2 === 0 || (type !== "object" && type !== "closure" && type !== "string")) continue;
    if (id > highestId) highestId = id;
    if (type === "string" || (id > DENSE_IDS && id % SAMPLE_GAP !== 1)) continue;
    names.set(id, heap.strings.hashOf(heap.nameIndexOf(node)) >> 2);
  }
  return { highestId, names };
}

/** Whether the objects of the newer snapshot that have an old id were in the older one. */
export function areOfOneProcess(a: Fingerprint, b: Fingerprint): boolean {
  const [older, newer] = a.highestId <= b.highestId ? [a, b] : [b, a];
  let known = 0;
  let mismatches = 0;
  for (const [id, name] of newer.names) {
    if (id > older.highestId) continue;
    if (older.names.get(id) === name) known++;
    else mismatches++;
  }
  return known > 0 && mismatches <= known * MOST_MISMATCHES;
}
