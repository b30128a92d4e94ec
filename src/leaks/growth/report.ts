// Words the error of `assertNoLeak`.
import { belongsToTestTool, type Chain, chainOf, MOST_CHAINS } from "../answer/chains.ts";
import { nameOf } from "../answer/names.ts";
import { describeChains, tableOf } from "../answer/text.ts";
import type { Census } from "./census.ts";
import type { Suspects } from "./suspects.ts";
import { grownContainers, pathsToGrowth } from "./containers.ts";

/** How many kinds of object are listed at most. */
const MOST_KINDS = 6;
/** How many containers are looked at, to find those whose chains differ. */
const MOST_CANDIDATES = 20;

const NO_CHAIN = "There is no chain, because the heap snapshot does not show what holds them. " +
  "On Bun, that is a Map, a Set or a WeakMap.";

const TEST_TOOL = "For assertNoLeak, make the test tool let go at the end of the action itself.";

function amount(value: number, unit: string): string {
  const text = value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
  return `${text} ${unit}${text === "1" ? "" : "s"}`;
}

/** What each run leaves behind of one class or one function. */
interface Kind {
  /** One of the objects. */
  node: number;
  /** This is 0 for a container that grows. */
  count: number;
  bytes: number;
}

/** One member of each group that leaks, by group. */
function examplesOf(census: Census, leaks: Suspects): Map<number, number> {
  const examples = grownContainers(census, leaks);
  census.groups.forEach((group, node) => {
    if (leaks.get(group)?.evidence === "count") examples.set(group, node);
  });
  return examples;
}

/** Adds the groups up by class or function, the largest first. */
function kindsOf(census: Census, leaks: Suspects): Kind[] {
  const { landmarks, landmarks: { heap } } = census;
  const kinds = new Map<string, Kind>();
  for (const [group, node] of examplesOf(census, leaks)) {
    const { evidence, rates } = leaks.get(group)!;
    // Finding the line of a function takes time, so its code stands for its name here.
    const name = heap.typeOf(node) === "closure"
      ? heap.part(node, "shared") ?? heap.nameOf(node)
      : nameOf(landmarks, node);
    const key = `${name} ${evidence === "count"}`;
    const kind = kinds.get(key) ?? { node, count: 0, bytes: 0 };
    if (evidence === "count") kind.count += rates.count;
    kind.bytes += Math.max(rates.bytes, 0);
    kinds.set(key, kind);
  }
  return [...kinds.values()].sort((a, b) => b.bytes - a.bytes);
}

function kindLines(census: Census, leaks: Suspects): string[] {
  const kinds = kindsOf(census, leaks);
  const rows = kinds.slice(0, MOST_KINDS).map(({ node, count, bytes }) => {
    const name = nameOf(census.landmarks, node);
    if (count > 0) return [`${amount(count, "object")}, ${amount(bytes, "byte")}`, name];
    // A container can gain entries for a long time within the memory that it already has.
    return [bytes > 0 ? amount(bytes, "byte") : "more entries", `a growing ${name}`];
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
function chainsToGrowth(census: Census, leaks: Suspects, lastId: number): Chain[] {
  const chains: Chain[] = [];
  let candidates = 0;
  for (const path of pathsToGrowth(census, leaks, lastId)) {
    const chain = chainOf(census.landmarks, path);
    if (!chains.some((earlier) => isSameContainer(earlier, chain))) chains.push(chain);
    if (++candidates === MOST_CANDIDATES) break;
  }
  return chains.sort((a, b) => +belongsToTestTool(a) - +belongsToTestTool(b)).slice(0, MOST_CHAINS);
}

/** Shows the many equal steps along a linked list as one. */
function withoutRepeats({ cursor, steps }: Chain): Chain {
  const { heap, path } = cursor;
  const summaries = steps.map(({ label, last }) => `${label} ${heap.nameIndexOf(path[last].to)}`);
  const shortened = steps.flatMap((step, i) => {
    if (summaries[i] === summaries[i + 1]) return [];
    const isRepeated = summaries[i] === summaries[i - 1] && summaries[i] === summaries[i - 2];
    if (isRepeated) return [{ ...step, label: `${step.label}, many times over` }];
    return summaries[i] === summaries[i - 1] ? [steps[i - 1], step] : [step];
  });
  return { cursor, steps: shortened };
}

/** The action is meant to reach its own variables, so the way in which it does needs no advice. */
function withoutAdviceOnAction({ cursor, steps }: Chain): Chain {
  const { path, landmarks } = cursor;
  if (steps.length < 2 || path[steps[0].last].to !== landmarks.node("action")) {
    return { cursor, steps };
  }
  const [action, variable, ...rest] = steps;
  return { cursor, steps: [action, { ...variable, advice: undefined }, ...rest] };
}

/** Says what leaks, and where. `lastId` is that of the census before this one. */
export function describeGrowth(
  census: Census,
  leaks: Suspects,
  lastId: number,
): { text: string; hasChain: boolean } {
  const chains = chainsToGrowth(census, leaks, lastId).map(withoutRepeats).map(
    withoutAdviceOnAction,
  );
  const where = describeChains(chains, (chain, index) => {
    if (belongsToTestTool(chain)) return "A test tool keeps it here:";
    return index === 0 ? "It piles up here:" : "And here:";
  });
  const lines = [
    "The action leaks. Each run leaves behind:",
    ...kindLines(census, leaks),
    chains.length > 0 ? where : NO_CHAIN,
    ...chains.some(belongsToTestTool) ? [TEST_TOOL] : [],
  ];
  return { text: lines.join("\n"), hasChain: chains.length > 0 };
}
