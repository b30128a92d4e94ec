// Words the error of `assertNoLeak`.
import { belongsToTestTool, type Chain, chainOf, MOST_CHAINS } from "../answer/chains.ts";
import { nameOf } from "../answer/names.ts";
import { describeChains, tableOf } from "../answer/text.ts";
import type { Census } from "./census.ts";
import type { Growth } from "./compare.ts";
import { grownContainers, pathsToGrowth } from "./containers.ts";

/** How many kinds of object are listed at most. */
const MOST_KINDS = 6;
/** How many containers are looked at, to find those whose chains differ. */
const MOST_CANDIDATES = 20;

const NO_CHAIN = "There is no chain, because the heap snapshot does not show what holds them. " +
  "On Bun, that is a Map, a Set or a WeakMap.";

function amount(value: number, unit: string): string {
  const text = value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
  return `${text} ${unit}${text === "1" ? "" : "s"}`;
}

/** Adds the groups up by class or function, the largest first. */
function kindsOf(census: Census, grown: Map<number, Growth>): [string, Growth][] {
  const { landmarks, groups } = census;
  const examples = grownContainers(census, grown);
  // The last object of a group is the most likely to be one that the action left.
  for (let node = groups.length - 1; node > 0; node--) {
    if (grown.has(groups[node]) && !examples.has(groups[node])) examples.set(groups[node], node);
  }
  const kinds = new Map<string, Growth & { node: number }>();
  for (const [group, node] of examples) {
    const growth = grown.get(group)!;
    const { heap } = landmarks;
    const name = heap.typeOf(node) === "closure"
      ? `${heap.part(node, "shared") ?? heap.nameOf(node)}`
      : nameOf(landmarks, node);
    const key = `${name} ${growth.evidence === "objects"}`;
    const { count = 0, bytes = 0 } = kinds.get(key) ?? {};
    kinds.set(key, { ...growth, node, count: count + growth.count, bytes: bytes + growth.bytes });
  }
  return [...kinds.values()].sort((a, b) => b.bytes - a.bytes).map((kind, i) => // Finding the line of a function takes time, so only those that are shown get a name.
  [i < MOST_KINDS ? nameOf(landmarks, kind.node) : "", kind]);
}

function kindLines(census: Census, grown: Map<number, Growth>, runs: number): string[] {
  const kinds = kindsOf(census, grown);
  const rows = kinds.slice(0, MOST_KINDS).map(([name, { evidence, count, bytes }]) => {
    const size = amount(Math.max(bytes, 0) / runs, "byte");
    if (evidence === "objects") return [`${amount(count / runs, "object")}, ${size}`, name];
    // A container can gain entries for a long time within the memory that it already has.
    return [bytes > 0 ? `${size} of growth` : "more entries", name];
  });
  const rest = kinds.length - rows.length;
  return tableOf(rest > 0 ? [...rows, [`… ${amount(rest, "more kind")}`, ""]] : rows);
}

/** The nodes of a chain that make up the container of its last entry, or else its last node. */
function containerOf({ cursor: { path }, steps }: Chain): number[] {
  const entry = steps.map((step) => step.isEntry).lastIndexOf(true);
  if (entry < 0) return [path.at(-1)!.to];
  const start = entry > 0 ? steps[entry - 1].last + 1 : steps[0].last;
  // The object that the step leaves may hold other containers, unless it is itself the container.
  const hops = path.slice(start, steps[entry].last + 1);
  return hops.length > 2 ? hops.slice(1).map((hop) => hop.from) : [hops[0].from];
}

/** Whether a later chain only leads to another part of what an earlier one shows. */
function isSameContainer(earlier: Chain, later: Chain): boolean {
  const [first, second] = [earlier, later].map(({ steps }) => steps[0]);
  if ((first.isEntry || first.isTestTool) && first.label === second.label) return true;
  const container = containerOf(earlier);
  return later.cursor.path.some((hop) => container.includes(hop.to));
}

/** The chains to different containers. Those of the program come before those of test tools. */
function chainsToGrowth(census: Census, grown: Map<number, Growth>, lastId: number): Chain[] {
  const chains: Chain[] = [];
  let candidates = 0;
  for (const path of pathsToGrowth(census, grown, lastId)) {
    const chain = chainOf(census.landmarks, path);
    if (!chains.some((earlier) => isSameContainer(earlier, chain))) chains.push(chain);
    if (++candidates === MOST_CANDIDATES) break;
  }
  return chains.sort((a, b) => +belongsToTestTool(a) - +belongsToTestTool(b)).slice(0, MOST_CHAINS);
}

/** Says what grew in the last `runs` runs, and where. `lastId` is that of the snapshot before. */
export function describeGrowth(
  census: Census,
  grown: Map<number, Growth>,
  lastId: number,
  runs: number,
): string {
  const chains = chainsToGrowth(census, grown, lastId);
  const where = describeChains(chains, (chain, index) => {
    if (belongsToTestTool(chain)) return "A test tool keeps some of it:";
    return index === 0 ? "It piles up here:" : "And here:";
  });
  return [
    "The action leaks. Each run leaves behind:",
    ...kindLines(census, grown, runs),
    chains.length > 0 ? where : NO_CHAIN,
  ].join("\n");
}
