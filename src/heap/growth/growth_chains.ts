// Puts the paths to what grew into words, and keeps those that lead to different containers.
import { belongsToTestTool, type Chain, chainOf, cutsOf, MOST_CHAINS } from "../answer/chains.ts";
import { foldRepeats } from "../answer/folding.ts";
import { nameOf } from "../answer/names.ts";
import { isAttached, isDomNode } from "../graph/dom.ts";
import { Search } from "../graph/search.ts";
import { type GrowthNodes, pathsToGrowth } from "./containers.ts";
import { type Findings, isMultiplying } from "./findings.ts";
import type { GrowthChain } from "./places.ts";

/** How many containers are looked at, to find those whose chains differ. */
const MOST_CANDIDATES = 20;
/** A node refers to its two neighbours too, so more than a few nodes must refer to a parent. */
const FEWEST_SIBLINGS = 8;

/** The nodes that make up the last container above the leak root, or else that root itself. */
function containerOf({ cursor: { path }, steps }: Chain, leakRootDepth: number): number[] {
  const startsAboveLeakRoot = (i: number) => i === 0 || steps[i - 1].last + 1 < leakRootDepth;
  const entry = steps.map((step, i) => step.isEntry && startsAboveLeakRoot(i)).lastIndexOf(true);
  if (entry < 0) return [path[leakRootDepth - 1].to];
  const start = entry > 0 ? steps[entry - 1].last + 1 : steps[0].last;
  // The object at which the step starts may hold other containers too, so it is left out, unless it
  // is itself the container.
  const hops = path.slice(start, steps[entry].last + 1);
  return hops.length > 2 ? hops.slice(1).map((hop) => hop.from) : [hops[0].from];
}

/** The labels and groups of a chain's steps, up to the first entry that is itself leaked. */
function wayToLeak(findings: Findings, { cursor: { path }, steps }: Chain): string | undefined {
  const end = steps.findIndex((step) =>
    step.isEntry && isMultiplying(findings, path[step.last].to)
  );
  return end < 0 ? undefined : steps.slice(0, end + 1)
    .map(({ label, last }) => `${label} ${findings.census.groupOf(path[last].to)}`).join();
}

/**
 * Whether two chains start at the same holder that has no single node, such as the timers, or at
 * two holders of one kind, of which each run makes another.
 */
function startAlike(findings: Findings, a: Chain, b: Chain): boolean {
  const way = wayToLeak(findings, a);
  if (way !== undefined && way === wayToLeak(findings, b)) return true;
  const [first, second] = [a, b].map(({ steps }) => steps[0]);
  return Boolean(first.isEntry || first.isTestTool) && first.label === second.label;
}

/**
 * Removes the advice from a step that leads from the action to a variable that it captures. The
 * action is meant to hold its own variables.
 */
function withoutAdviceOnAction({ cursor, steps }: Chain): Chain {
  const { path, landmarks } = cursor;
  if (steps.length < 2 || path[steps[0].last].to !== landmarks.node("action")) {
    return { cursor, steps };
  }
  const [action, variable, ...rest] = steps;
  return { cursor, steps: [action, { ...variable, advice: undefined }, ...rest] };
}

/**
 * Names the parent of nodes that pile up in the document. The edges of the DOM have no names, but
 * the parent is the one element to which many of those nodes refer.
 */
function withParent({ census }: Findings, { cursor, steps }: Chain, leakRoot: number): Chain {
  const { heap, landmarks, path } = cursor;
  if (!heap.isPage || path[steps[0].last].to !== leakRoot || !isDomNode(heap, leakRoot)) {
    return { cursor, steps };
  }
  const members = census.search.reached.filter((node) =>
    census.groupOf(node) === census.groupOf(leakRoot) && isAttached(heap, node)
  );
  const parent = heap.childrenOf(leakRoot).find((candidate) =>
    isDomNode(heap, candidate) && nameOf(landmarks, candidate).startsWith("<") &&
    members.filter((node) => heap.childrenOf(node).includes(candidate)).length >= FEWEST_SIBLINGS
  );
  if (parent === undefined) return { cursor, steps };
  const label = `a child of ${nameOf(landmarks, parent)} in the document`;
  return { cursor, steps: [{ ...steps[0], label }, ...steps.slice(1)] };
}

/** Whether what grew would be freed if the container of this chain let go of it. */
function wouldFree({ census }: Findings, { cursor, steps, leakRootDepth }: GrowthChain): boolean {
  const upToLeakRoot = steps.slice(0, steps.findIndex(({ last }) => last + 1 >= leakRootDepth) + 1);
  const search = new Search(census.graph, cutsOf({ cursor, steps: upToLeakRoot }));
  search.reachAll();
  return !search.isReached(cursor.path[leakRootDepth - 1].to);
}

/**
 * The chains to different containers. Those of the program come before those of test tools. The
 * first is one whose removal frees its objects, if there is any, since the others may only pass by.
 */
export function chainsToGrowth(findings: Findings, growthNodes: GrowthNodes): GrowthChain[] {
  const chains: GrowthChain[] = [];
  const containers = new Set<number>();
  let candidates = 0;
  for (const { hops, leakRootDepth } of pathsToGrowth(findings, growthNodes)) {
    if (++candidates > MOST_CANDIDATES) break;
    if (hops.some((hop) => containers.has(hop.to))) continue;
    const chain = chainOf(findings.census.landmarks, hops);
    if (chains.some((earlier) => startAlike(findings, earlier, chain))) continue;
    for (const node of containerOf(chain, leakRootDepth)) containers.add(node);
    const { cursor, steps } = withParent(
      findings,
      withoutAdviceOnAction(chain),
      hops[leakRootDepth - 1].to,
    );
    chains.push({ cursor, steps: foldRepeats(cursor, steps), leakRootDepth });
  }
  const shown = chains.sort((a, b) => +belongsToTestTool(a) - +belongsToTestTool(b))
    .slice(0, MOST_CHAINS);
  const own = shown.filter((chain) => !belongsToTestTool(chain));
  const first = own.length > 1 ? own.find((chain) => wouldFree(findings, chain)) : undefined;
  return first ? [first, ...shown.filter((chain) => chain !== first)] : shown;
}
