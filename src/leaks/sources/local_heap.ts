// Takes a snapshot of this thread's heap.
//
// A snapshot has no way to look up a live object. So while it is taken, an array called the marker
// holds the objects that we want to find. The marker is stored in a property with a unique name,
// and afterwards we search the snapshot for that name.
import { SnapshotReader } from "../../heap/format/reader.ts";
import { Heap } from "../../heap/graph/heap.ts";
import { Landmarks } from "../../heap/graph/landmarks.ts";
import { newTextCodec, type ReadChunk, takeSnapshot } from "../../runtime/heap_snapshot.ts";
import { host } from "../../runtime/host.ts";
import type { WithOwnObjects } from "../own_objects.ts";
import { LocalFiles } from "./local_files.ts";

const MARKER = "@weak/ref marker";

/** A snapshot in which some chosen objects can be found. */
export interface MarkedHeap {
  landmarks: Landmarks;
  /** The node of the marker's array, through which no path may lead. */
  marker: number;
  /** The marker's edge to each object, by name. An object that the snapshot omits is missing. */
  edges: Map<string, number>;
}

/**
 * Returns the chosen objects and records their names. It is a separate function so that its
 * temporary objects are garbage by the time the snapshot is taken.
 */
function fill(choose: () => Record<string, unknown>, names: string[]): unknown[] {
  return Object.entries(choose()).map(([name, value]) => {
    names.push(name);
    return value;
  });
}

function snapshotWithMarker(choose: () => Record<string, unknown>, names: string[]): ReadChunk {
  // Taking a snapshot blocks the thread, so no other marker is filled at the same time.
  const holder = { [MARKER]: fill(choose, names) };
  const read = takeSnapshot();
  holder[MARKER].length = 0;
  return read;
}

function readHeap(read: ReadChunk): Heap {
  const reader = new SnapshotReader(newTextCodec());
  for (let chunk = read(); chunk; chunk = read()) reader.push(chunk);
  return new Heap(reader.finish());
}

/**
 * Takes a snapshot in which the objects that `choose` returns can be found by their names. They are
 * passed through a function so that no variable of the caller holds them.
 */
export function takeMarkedHeap(
  withOwnObjects: WithOwnObjects,
  choose: () => Record<string, unknown>,
): MarkedHeap {
  const names: string[] = [];
  const heap = readHeap(
    withOwnObjects((own) =>
      snapshotWithMarker(() => ({ ...choose(), ...own, host, document: host.document }), names)
    ),
  );
  for (const marker of heap.targetsOf("property", MARKER)) {
    const elements = [...heap.edgesOf(marker)].filter((edge) => heap.edgeType(edge) === "element");
    const edges = new Map(elements.map((edge) => [names[heap.edgeNameIndex(edge)], edge]));
    if (edges.size === 0) continue;
    const nodes = new Map([...edges].map(([name, edge]) => [name, heap.targetOf(edge)]));
    return { landmarks: new Landmarks(heap, new LocalFiles(), nodes), marker, edges };
  }
  throw new Error("it does not show the object");
}
