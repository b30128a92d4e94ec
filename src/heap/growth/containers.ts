// Chooses what to explain. One leak leaves many objects behind, but most of them are held only by
// other leaked objects. The first new leaked object on a path from the root is a leak root, and
// what holds it is the container that grew. In this file, `isExample` decides what counts as new.
import { MOST_CHAINS } from "../answer/chains.ts";
import { ROOT } from "../graph/heap.ts";
import { isString } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";
import type { Census } from "./census.ts";
import { type Findings, isExample, isMultiplying } from "./findings.ts";
import { extendToLastElement, extendToOrigin } from "./origins.ts";

/** Leak roots with less than this share of their group's new members only happen to be in it. */
const LEAST_SHARE = 0.2;

/** A path that leads through a container that grew. */
export interface GrowthPath {
  hops: Hop[];
  /** How many hops lead to the leak root. The rest only help the reader to recognise it. */
  leakRootDepth: number;
}

/** What one container has gained: its new leak roots of one group. */
interface ContainerGrowth {
  /** One of the leak roots. */
  leakRoot: number;
  /** How many new members of that group there are among the leak roots and below them. */
  count: number;
  /** The bytes of all new nodes there. */
  bytes: number;
}

/** For each group of leak roots, its containers and how many new members it has anywhere. */
function growthByContainer(findings: Findings) {
  const { census, census: { search, landmarks: { heap } } } = findings;
  const containers: ContainerGrowth[] = [];
  /** For each node, the number of the container that it belongs to, plus one. */
  const containerNumbers = new Uint32Array(heap.nodeCount);
  const numbersByGroup = new Map<number, Map<number, number>>();
  const newMembers = new Uint32Array(census.totals.keys.length);
  for (const node of search.reached) {
    const parent = search.parentOf(node);
    const group = census.groupOf(node);
    const isNew = isExample(findings, node);
    // Zeros are not written, since the system commits an array's pages only when they are.
    if (containerNumbers[parent]) containerNumbers[node] = containerNumbers[parent];
    if (isNew && group >= 0) newMembers[group]++;
    if (isNew && !containerNumbers[node] && isMultiplying(findings, node)) {
      const numbers = numbersByGroup.get(group) ?? new Map<number, number>();
      containerNumbers[node] = numbers.get(parent) ??
        containers.push({ leakRoot: node, count: 0, bytes: 0 });
      numbersByGroup.set(group, numbers.set(parent, containerNumbers[node]));
      // The last one is the most likely to be new.
      containers[containerNumbers[node] - 1].leakRoot = node;
    }
    if (!isNew || !containerNumbers[node]) continue;
    const container = containers[containerNumbers[node] - 1];
    container.bytes += heap.sizeOf(node);
    if (group === census.groupOf(container.leakRoot) || node === container.leakRoot) {
      container.count++;
    }
  }
  return [...numbersByGroup].map(([group, numbers]) => ({
    containers: [...numbers.values()].map((number) => containers[number - 1]),
    // On Bun, the members that the search has not reached are in a Map or a Set.
    newMembers: heap.isJavaScriptCore ? census.totals.counts[group] : newMembers[group],
  }));
}

/**
 * Picks which containers of one group to show: the largest, and any with a fair share of the
 * `count` objects gained. If several have each gained only one or two, it picks the median, since
 * the largest may be a request in flight. `containers` is sorted by bytes, largest first.
 */
function containersToShow(containers: ContainerGrowth[], count: number): ContainerGrowth[] {
  const isTiny = (container: ContainerGrowth) => container.count <= 2;
  if (containers.length > 2 && containers.every(isTiny)) {
    return [containers[containers.length >> 1]];
  }
  return containers
    .filter((container, i) =>
      i === 0 || (!isTiny(container) && container.count >= count * LEAST_SHARE)
    )
    .slice(0, MOST_CHAINS);
}

/** One new leak root of each container that gained objects, those with most bytes first. */
function findLeakRoots(findings: Findings): number[] {
  return growthByContainer(findings)
    .map(({ containers, newMembers }) => {
      const sum = (key: "count" | "bytes") =>
        containers.reduce((total, container) => total + container[key], 0);
      containers.sort((a, b) => b.bytes - a.bytes);
      return { containers, newMembers, count: sum("count"), bytes: sum("bytes") };
    })
    .filter(({ count, newMembers }) => count >= newMembers * LEAST_SHARE)
    .sort((a, b) => b.bytes - a.bytes)
    .flatMap(({ containers, count }) => containersToShow(containers, count))
    .map(({ leakRoot }) => leakRoot);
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
export interface GrowthNodes {
  leakRoots: number[];
  /** The containers that grew, but for those that hold one of the leak roots. */
  containers: number[];
}

export function findGrowthNodes(findings: Findings): GrowthNodes {
  const { search, graph } = findings.census;
  const leakRoots = findLeakRoots(findings);
  const holders = new Set(leakRoots.map((leakRoot) => {
    let holder = search.parentOf(leakRoot);
    while (holder !== ROOT && !graph.isVisible(holder)) holder = search.parentOf(holder);
    return holder;
  }));
  return {
    leakRoots,
    containers: largestContainers(findings).filter((node) => !holders.has(node)),
  };
}

/** Whether a path ends at the name of a property, which tells less than the property's value. */
function endsAtKey({ landmarks: { heap } }: Census, path: Hop[]): boolean {
  if (path.length < 3 || !isString(heap, path.at(-1)!.to)) return false;
  const { from, to } = path.at(-2)!;
  if (heap.hasName(to, "system / PropertyCell")) return heap.part(to, "value") !== path.at(-1)!.to;
  return heap.part(from, "properties") === to;
}

/** The paths that lead to what grew, the most important first. They are made as they are needed. */
export function* pathsToGrowth(findings: Findings, growthNodes: GrowthNodes): Iterable<GrowthPath> {
  const { census, census: { search }, growth } = findings;
  const passed = new Set<number>();
  const dictionaries: Hop[][] = [];
  for (const leakRoot of growthNodes.leakRoots) {
    const toLeakRoot = search.pathTo(leakRoot);
    if (endsAtKey(census, toLeakRoot)) {
      const holder = toLeakRoot.map(({ to }) => census.graph.isVisible(to)).lastIndexOf(true);
      dictionaries.push(toLeakRoot.slice(0, Math.max(holder + 1, 1)));
      continue;
    }
    for (const hop of toLeakRoot) passed.add(hop.to);
    const hops = extendToOrigin(findings, toLeakRoot);
    yield { hops, leakRootDepth: Math.min(toLeakRoot.length, hops.length) };
  }
  for (const hops of dictionaries) {
    if (passed.has(hops.at(-1)!.to)) continue;
    passed.add(hops.at(-1)!.to);
    yield { hops, leakRootDepth: hops.length };
  }
  for (const container of growthNodes.containers) {
    if (!search.isReached(container) || passed.has(container)) continue;
    const toContainer = search.pathTo(container);
    const showsEntries = growth.get(census.groupOf(container))!.measure === "references";
    const hops = showsEntries ? extendToLastElement(census, toContainer) : toContainer;
    yield { hops, leakRootDepth: hops.length };
  }
}
