// Chooses what to explain. One leak leaves many objects behind, but most of them are only held by
// the others. The useful chain ends where the first of them enters an old container.
import { hasPartialSnapshots } from "../../runtime/heap_snapshot.ts";
import { isRuntimeFunction } from "../snapshot/nodes.ts";
import type { Hop } from "../snapshot/search.ts";
import type { Census } from "./census.ts";
import type { Suspects } from "./suspects.ts";

/** The edges by which the runtimes' records of a listener or a timer hold the user's function. */
const CALLBACK_EDGES = ["objectReference", "listener", "callback", "_onTimeout", "_onImmediate"];
/** How many wrappers may lie between such a record and the function. */
const MOST_WRAPPERS = 3;

/** A new entry of a container, as an example of all that are like it. */
interface Entry {
  node: number;
  /** The bytes of all leaked objects that such entries hold. */
  bytes: number;
}

/** One new entry for each container that gained objects, the one that holds most bytes first. */
function newEntries(census: Census, leaks: Suspects, lastId: number): number[] {
  const { landmarks: { heap }, groups, search } = census;
  // Bun's ids say nothing about an object's age.
  const isNew = (node: number) => hasPartialSnapshots() || heap.idOf(node) > lastId;
  const entryAbove = new Uint32Array(heap.nodeCount);
  const entries = new Map<number, Entry>();
  for (const node of census.reached) {
    const isLeaked = leaks.get(groups[node])?.evidence === "count" && isNew(node);
    const first = entryAbove[node] = entryAbove[search.parentOf(node)] || (isLeaked ? node : 0);
    if (!isLeaked) continue;
    if (!entries.has(groups[first])) entries.set(groups[first], { node: first, bytes: 0 });
    entries.get(groups[first])!.bytes += census.bytes[node];
  }
  return [...entries.values()].sort((a, b) => b.bytes - a.bytes).map(({ node }) => node);
}

/** The largest object of each group that grew in size but not in number. */
export function grownContainers(census: Census, leaks: Suspects): Map<number, number> {
  const largest = new Map<number, number>();
  census.groups.forEach((group, node) => {
    if (!leaks.has(group) || leaks.get(group)!.evidence === "count") return;
    const known = largest.get(group);
    if (known === undefined || census.bytes[node] > census.bytes[known]) largest.set(group, node);
  });
  return largest;
}

/** Continues a path from the record of a listener or a timer to the function that it calls. */
function extendToCallback({ landmarks: { heap } }: Census, path: Hop[]): Hop[] {
  const extended = [...path];
  for (let i = 0; i < MOST_WRAPPERS; i++) {
    const from = extended.at(-1)!.to;
    const edge = CALLBACK_EDGES.flatMap((name) =>
      [...heap.edgesOf(from)].filter((edge) =>
        heap.edgeType(edge) === "property" && heap.isNamed(edge, name) &&
        heap.typeOf(heap.targetOf(edge)) === "closure"
      )
    ).at(0);
    if (edge === undefined) break;
    extended.push({ from, edge, to: heap.targetOf(edge) });
  }
  return extended;
}

/**
 * Continues a path that ends at a function of the runtime's, such as the one that settles a promise
 * or a timer's wrapper, to the nearest leaked function of the program's below it.
 */
function extendToProgram(census: Census, leaks: Suspects, path: Hop[]): Hop[] {
  const { landmarks: { heap }, search, groups } = census;
  const end = path.at(-1)!.to;
  if (heap.typeOf(end) !== "closure" || !isRuntimeFunction(heap, end)) return path;
  const isBelow = new Uint8Array(heap.nodeCount);
  isBelow[end] = 1;
  for (const node of census.reached) {
    if (!isBelow[search.parentOf(node)]) continue;
    isBelow[node] = 1;
    const isLeakedFunction = heap.typeOf(node) === "closure" && leaks.has(groups[node]);
    if (isLeakedFunction && !isRuntimeFunction(heap, node)) return search.pathTo(node);
  }
  return path;
}

/** Continues a path that ends at an array, which gains old objects, to the last one of those. */
function extendToLastElement({ landmarks: { heap } }: Census, path: Hop[]): Hop[] {
  const from = path.at(-1)!.to;
  const edge = [...heap.edgesOf(from)].filter((edge) => heap.edgeType(edge) === "element").at(-1);
  return edge === undefined ? path : [...path, { from, edge, to: heap.targetOf(edge) }];
}

/** The paths that lead to what grew, the most important first. They are made as they are needed. */
export function* pathsToGrowth(
  census: Census,
  leaks: Suspects,
  lastId: number,
): Iterable<Hop[]> {
  const { search } = census;
  for (const node of newEntries(census, leaks, lastId)) {
    yield extendToProgram(census, leaks, extendToCallback(census, search.pathTo(node)));
  }
  for (const [group, node] of grownContainers(census, leaks)) {
    if (!search.isReached(node)) continue;
    const path = search.pathTo(node);
    yield leaks.get(group)!.evidence === "references" ? extendToLastElement(census, path) : path;
  }
}
