// Chooses what to explain. One leak leaves many objects behind, but most of them are held only by
// other leaked objects. The first new leaked object on a path from the root is an entry, and what
// holds it is the container that grew.
import { MOST_CHAINS } from "../answer/chains.ts";
import { ROOT } from "../graph/heap.ts";
import { isString } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";
import type { Census } from "./census.ts";
import { type Findings, isMultiplying } from "./findings.ts";
import { extendToLastElement, extendToOrigin } from "./origins.ts";

/** Entries with less than this share of their group's new members only happen to be in it. */
const LEAST_SHARE = 0.2;

/** A path that leads through a container that grew. */
export interface GrowthPath {
  hops: Hop[];
  /** How many hops lead to the entry. The rest only help the reader to recognise it. */
  entryDepth: number;
}

/** What one container has gained: its new entries of one group. */
interface Gain {
  /** One of the entries. */
  entry: number;
  /** How many new members of that group there are among the entries and below them. */
  count: number;
  /** The bytes of all new nodes there. */
  bytes: number;
}

/** The gains of the containers, by the group of their entries, and how many new members each group has anywhere. */
function gainsOf(findings: Findings) {
  const { census, census: { search, landmarks: { heap } } } = findings;
  const gains: Gain[] = [];
  /** For each node, the number of the gain that it belongs to, plus one. */
  const gainNumbers = new Uint32Array(heap.nodeCount);
  const numbersByGroup = new Map<number, Map<number, number>>();
  const newMembers = new Uint32Array(census.totals.keys.length);
  for (const node of search.reached) {
    const parent = search.parentOf(node);
    const group = census.groupOf(node);
    const isNew = !census.isOld(node);
    // Zeros are not written, since the system commits an array's pages only when they are.
    if (gainNumbers[parent]) gainNumbers[node] = gainNumbers[parent];
    if (isNew && group >= 0) newMembers[group]++;
    if (isNew && !gainNumbers[node] && isMultiplying(findings, node)) {
      const numbers = numbersByGroup.get(group) ?? new Map<number, number>();
      gainNumbers[node] = numbers.get(parent) ?? gains.push({ entry: node, count: 0, bytes: 0 });
      numbersByGroup.set(group, numbers.set(parent, gainNumbers[node]));
      gains[gainNumbers[node] - 1].entry = node; // The last entry is the most likely to be new.
    }
    if (!isNew || !gainNumbers[node]) continue;
    const gain = gains[gainNumbers[node] - 1];
    gain.bytes += heap.sizeOf(node);
    if (group === census.groupOf(gain.entry) || node === gain.entry) gain.count++;
  }
  return [...numbersByGroup].map(([group, numbers]) => ({
    gains: [...numbers.values()].map((number) => gains[number - 1]),
    // On Bun, the members that the search has not reached are in a Map or a Set.
    newMembers: heap.isJavaScriptCore ? census.totals.counts[group] : newMembers[group],
  }));
}

/** One new entry of each container that gained objects. The group with most bytes comes first. */
function newEntries(findings: Findings): number[] {
  return gainsOf(findings)
    .map(({ gains, newMembers }) => {
      const sum = (key: "count" | "bytes") => gains.reduce((total, gain) => total + gain[key], 0);
      gains.sort((a, b) => b.bytes - a.bytes);
      return { gains, newMembers, count: sum("count"), bytes: sum("bytes") };
    })
    .filter(({ count, newMembers }) => count >= newMembers * LEAST_SHARE)
    .sort((a, b) => b.bytes - a.bytes)
    // A small gain is shown only if it is the largest of its group. It then stands for the others,
    // as when a leak is spread over many containers.
    .flatMap(({ gains, count }) =>
      gains.filter((gain, i) => i === 0 || (gain.count > 2 && gain.count >= count * LEAST_SHARE))
        .slice(0, MOST_CHAINS)
    )
    .map(({ entry }) => entry);
}

/** The largest object of each group that grew in size but not in number. */
function largestContainers({ census, growth }: Findings): number[] {
  const largest = new Map<number, { node: number; size: number }>();
  for (let node = 0; node < census.landmarks.heap.nodeCount; node++) {
    const group = census.groupOf(node);
    const measure = group < 0 ? undefined : growth.get(group)?.measure;
    if (!measure || measure === "count") continue;
    const size = census.contentsOf(node)[measure === "references" ? measure : "storage"];
    if (size > (largest.get(group)?.size ?? -1)) largest.set(group, { node, size });
  }
  return [...largest.values()].sort((a, b) => b.size - a.size).map(({ node }) => node);
}

/** Where the growth is. */
export interface Sites {
  entries: number[];
  /** The containers that grew, but for those that hold one of the entries. */
  containers: number[];
}

export function findSites(findings: Findings): Sites {
  const { search, graph } = findings.census;
  const entries = newEntries(findings);
  const holders = new Set(entries.map((entry) => {
    let holder = search.parentOf(entry);
    while (holder !== ROOT && !graph.isVisible(holder)) holder = search.parentOf(holder);
    return holder;
  }));
  return { entries, containers: largestContainers(findings).filter((node) => !holders.has(node)) };
}

/** Whether a path ends at the name of a property, which tells less than the property's value. */
function endsAtKey({ landmarks: { heap } }: Census, path: Hop[]): boolean {
  if (path.length < 3 || !isString(heap, path.at(-1)!.to)) return false;
  const { from, to } = path.at(-2)!;
  if (heap.hasName(to, "system / PropertyCell")) return heap.part(to, "value") !== path.at(-1)!.to;
  return heap.part(from, "properties") === to;
}

/** The paths that lead to what grew, the most important first. They are made as they are needed. */
export function* pathsToGrowth(findings: Findings, sites: Sites): Iterable<GrowthPath> {
  const { census, census: { search }, growth } = findings;
  const passed = new Set<number>();
  const dictionaries: Hop[][] = [];
  for (const entry of sites.entries) {
    const toEntry = search.pathTo(entry);
    if (endsAtKey(census, toEntry)) {
      const holder = toEntry.map(({ to }) => census.graph.isVisible(to)).lastIndexOf(true);
      dictionaries.push(toEntry.slice(0, Math.max(holder + 1, 1)));
      continue;
    }
    for (const hop of toEntry) passed.add(hop.to);
    const hops = extendToOrigin(findings, toEntry);
    yield { hops, entryDepth: Math.min(toEntry.length, hops.length) };
  }
  for (const hops of dictionaries) {
    if (passed.has(hops.at(-1)!.to)) continue;
    passed.add(hops.at(-1)!.to);
    yield { hops, entryDepth: hops.length };
  }
  for (const container of sites.containers) {
    if (!search.isReached(container) || passed.has(container)) continue;
    const toContainer = search.pathTo(container);
    const showsEntries = growth.get(census.groupOf(container))!.measure === "references";
    const hops = showsEntries ? extendToLastElement(census, toContainer) : toContainer;
    yield { hops, entryDepth: hops.length };
  }
}
