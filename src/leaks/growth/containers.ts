// Chooses what to explain. One leak leaves many objects behind, but most of them are held only by
// other leaked objects. The first leaked object on a path from the root is called an entry, and
// what holds it is the container that grew. See find_growth.ts for the other words.
import { MOST_CHAINS } from "../answer/chains.ts";
import { isString } from "../snapshot/nodes.ts";
import type { Hop } from "../snapshot/search.ts";
import type { Census } from "./census.ts";
import { extendToLastElement, extendToOrigin } from "./origins.ts";
import type { Suspects } from "./suspects.ts";

/**
 * Entries that account for fewer new objects than this for each run are not reported. They only
 * happen to share a group with a leak.
 */
const LEAST_PER_RUN = 0.08;
/** Nor are entries that account for fewer objects than this in all, as after a short round. */
const FEWEST_OBJECTS = 3;

/** What a census has proved. */
export interface Findings {
  census: Census;
  leaks: Suspects;
  /** How often the action ran since the census before. */
  runs: number;
}

/** A path that leads through a container that grew. */
export interface GrowthPath {
  hops: Hop[];
  /** How many hops lead to the entry. The rest only help the reader to recognise it. */
  entryDepth: number;
}

/** The new entries of one group in one container. */
interface Pile {
  /** One of the entries. */
  entry: number;
  /** How many leaked objects there are among the entries and below them, and their bytes. */
  count: number;
  bytes: number;
}

/** For each group of entries, its piles by the node that holds them. */
function pilesOf(findings: Findings): Map<number, Map<number, Pile>> {
  const { census, leaks } = findings;
  const { landmarks: { heap }, groups, search } = census;
  const entryAbove = new Uint32Array(heap.nodeCount);
  const pilesByGroup = new Map<number, Map<number, Pile>>();
  for (const node of census.reached) {
    const isLeaked = leaks.get(groups[node])?.evidence === "count" && !census.isOld(node);
    const entry = entryAbove[node] = entryAbove[search.parentOf(node)] || (isLeaked ? node : 0);
    if (!isLeaked) continue;
    const piles = pilesByGroup.get(groups[entry]) ?? new Map<number, Pile>();
    const pile = piles.get(search.parentOf(entry)) ?? { entry, count: 0, bytes: 0 };
    pile.entry = entry; // The last entry is the most likely to be new.
    pile.count++;
    pile.bytes += census.bytes[node];
    pilesByGroup.set(groups[entry], piles.set(search.parentOf(entry), pile));
  }
  return pilesByGroup;
}

/** One new entry of each container that gained objects. The group with most bytes comes first. */
function newEntries(findings: Findings): number[] {
  const { runs } = findings;
  const groups = [...pilesOf(findings).values()].map((byHolder) => {
    const piles = [...byHolder.values()].sort((a, b) => b.count - a.count);
    const sum = (key: "count" | "bytes") => piles.reduce((total, pile) => total + pile[key], 0);
    return { piles, count: sum("count"), bytes: sum("bytes") };
  });
  return groups
    .filter(({ count }) => count >= Math.max(runs * LEAST_PER_RUN, FEWEST_OBJECTS))
    .sort((a, b) => b.bytes - a.bytes)
    // A small pile is shown only if it is the largest of its group. It then stands for the others,
    // as when a leak is spread over many containers.
    .flatMap(({ piles }) =>
      piles.filter((pile, i) => i === 0 || pile.count >= runs).slice(0, MOST_CHAINS)
    )
    .map(({ entry }) => entry);
}

/** The largest object of each group that grew in size but not in number. */
export function grownContainers(census: Census, leaks: Suspects): Map<number, number> {
  const largest = new Map<number, number>();
  census.groups.forEach((group, node) => {
    if (!leaks.has(group) || leaks.get(group)!.evidence === "count") return;
    const known = largest.get(group);
    if (known === undefined || census.storage[node] > census.storage[known]) {
      largest.set(group, node);
    }
  });
  return largest;
}

/** Whether a path ends at the name of a property, which tells less than the property's value. */
function endsAtKey({ landmarks: { heap } }: Census, path: Hop[]): boolean {
  if (path.length < 3 || !isString(heap, path.at(-1)!.to)) return false;
  const { from, to } = path.at(-2)!;
  return heap.part(from, "properties") === to;
}

/** The paths that lead to what grew, the most important first. They are made as they are needed. */
export function* pathsToGrowth(findings: Findings): Iterable<GrowthPath> {
  const { census, census: { search }, leaks } = findings;
  const passed = new Set<number>();
  const dictionaries: Hop[][] = [];
  for (const entry of newEntries(findings)) {
    const toEntry = search.pathTo(entry);
    if (endsAtKey(census, toEntry)) {
      dictionaries.push(toEntry.slice(0, -2));
      continue;
    }
    for (const hop of toEntry) passed.add(hop.to);
    yield { hops: extendToOrigin(census, leaks, toEntry), entryDepth: toEntry.length };
  }
  for (const hops of dictionaries) {
    if (passed.has(hops.at(-1)!.to)) continue;
    passed.add(hops.at(-1)!.to);
    yield { hops, entryDepth: hops.length };
  }
  for (const [group, container] of grownContainers(census, leaks)) {
    if (!search.isReached(container) || passed.has(container)) continue;
    const toContainer = search.pathTo(container);
    const showsEntries = leaks.get(group)!.evidence === "references";
    const hops = showsEntries ? extendToLastElement(census, toContainer) : toContainer;
    yield { hops, entryDepth: hops.length };
  }
}
