// A snapshot has no way to look up a live object. So while it is taken, an array called the marker
// holds the objects that we want to find. The marker is stored in a property with a unique name,
// and afterwards we search the snapshot for that name.
import { takeSnapshot } from "../../runtime/heap_snapshot.ts";
import { Heap } from "./heap.ts";
import { readSnapshot } from "./reader.ts";

const MARKER = "@weak/ref marker";

/** A snapshot, and the nodes in it of some chosen objects. */
export interface MarkedHeap {
  heap: Heap;
  /** The node of the marker's array, through which no path may lead. */
  marker: number;
  /** The marker's edge to each object, by name. An object that the snapshot omits is missing. */
  edges: Map<string, number>;
}

/** The node of the object that was marked under this name. */
export function markedNode({ heap, edges }: MarkedHeap, name: string): number | undefined {
  const edge = edges.get(name);
  return edge === undefined ? undefined : heap.targetOf(edge);
}

/**
 * Takes a snapshot in which the objects that `choose` returns can be found by their names. They are
 * passed through a function so that no variable of the caller holds them.
 */
export function takeMarkedHeap(choose: () => Record<string, unknown>): MarkedHeap {
  const names: string[] = [];
  // Taking a snapshot blocks the thread, so no other marker is filled at the same time.
  const holder = { [MARKER]: fill(choose, names) };
  const read = takeSnapshot();
  holder[MARKER].length = 0;
  const heap = new Heap(readSnapshot(read));
  for (const marker of heap.targetsOf("property", MARKER)) {
    const elements = [...heap.edgesOf(marker)].filter((edge) => heap.edgeType(edge) === "element");
    const edges = new Map(elements.map((edge) => [names[heap.edgeNameIndex(edge)], edge]));
    if (edges.size > 0) return { heap, marker, edges };
  }
  throw new Error("it does not show the object");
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
