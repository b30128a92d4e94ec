// Tells whether the ids of two snapshots mean the same objects, and which snapshot is older. A
// snapshot has no date and no process id. But V8 gives an object its id when a snapshot first sees
// it, counts those ids up, and changes none until an inspector session ends. Then it starts anew.
//
// Two processes that do the same work number many objects alike: those that the runtime starts with,
// and by luck most of a class that has thousands. So only objects with a rare name are compared.
import type { Heap } from "../graph/heap.ts";

/** A name is rare if at most this many objects and functions have it. */
const MOST_OF_RARE_NAME = 8;
/** V8 knows an object by its address, so now and then a new one gets the id of a dead one. */
const MOST_MISMATCHES = 0.02;

export interface Fingerprint {
  highestId: number;
  /** The id of each object that has a rare name, in order, and at the same index a hash of that. */
  ids: Uint32Array;
  names: Int32Array;
  /** The hashes of the other names. */
  commonNames: Set<number>;
}

export function fingerprintOf(heap: Heap): Fingerprint {
  const { strings } = heap;
  const counts = new Uint8Array(strings.count);
  const commonNames = new Set<number>();
  const candidates: number[] = [];
  let highestId = 0;
  for (let node = 0; node < heap.nodeCount; node++) {
    const id = heap.idOf(node);
    const type = heap.typeOf(node);
    // Native objects have even ids, which are in no order.
    if (id % 2 === 0 || (type !== "object" && type !== "closure" && type !== "string")) continue;
    if (id > highestId) highestId = id;
    const name = heap.nameIndexOf(node);
    if (type === "string" || counts[name] > MOST_OF_RARE_NAME) continue;
    if (++counts[name] > MOST_OF_RARE_NAME) commonNames.add(strings.hashOf(name));
    else candidates.push(node);
  }
  // V8 puts the id into the name of a scope, which would then match by itself.
  const isScope = heap.nameMatcher(/^system \//);
  const rare = Uint32Array.from(candidates)
    .filter((node) => counts[heap.nameIndexOf(node)] <= MOST_OF_RARE_NAME && !isScope(node))
    .sort((a, b) => heap.idOf(a) - heap.idOf(b));
  return {
    highestId,
    ids: rare.map((node) => heap.idOf(node)),
    names: Int32Array.from(rare, (node) => strings.hashOf(heap.nameIndexOf(node))),
    commonNames,
  };
}

/** Whether the objects of the newer snapshot that have an old id were in the older one. */
export function haveSameIds(a: Fingerprint, b: Fingerprint): boolean {
  const [older, newer] = a.highestId <= b.highestId ? [a, b] : [b, a];
  let matches = 0;
  let mismatches = 0;
  for (let i = 0, at = 0; i < newer.ids.length && newer.ids[i] <= older.highestId; i++) {
    if (older.commonNames.has(newer.names[i])) continue;
    while (older.ids[at] < newer.ids[i]) at++;
    if (older.ids[at] === newer.ids[i] && older.names[at] === newer.names[i]) matches++;
    else mismatches++;
  }
  return matches > 0 && mismatches <= matches * MOST_MISMATCHES;
}
