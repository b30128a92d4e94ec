// Writes the error message of `assertNoLeak`. The words "group", "entry" and "container" are
// defined in find_growth.ts, and "chain", "step" and "hop" in ../snapshot/heap.ts.
import { belongsToTestTool, type Chain, chainOf, MOST_CHAINS } from "../answer/chains.ts";
import { nameOf } from "../answer/names.ts";
import { describeChains, tableOf } from "../answer/text.ts";
import { type Findings, grownContainers, pathsToGrowth } from "./containers.ts";

/** How many kinds of object are listed at most. */
const MOST_KINDS = 6;
/** How many containers are looked at, to find those whose chains differ. */
const MOST_CANDIDATES = 20;

const NO_CHAIN = "There is no chain, because the heap snapshot does not show what holds them. " +
  "On Bun, look for a Map, a Set or a WeakMap.";

const TEST_TOOL = "With assertNoLeak, do that inside the action, at the end of each run.";

function amount(value: number, unit: string): string {
  const text = value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
  return `${text} ${unit}${text === "1" ? "" : "s"}`;
}

/** What each run leaves behind of one class or one function. */
interface Kind {
  /** One of the objects. */
  node: number;
  /** How many objects each run adds. This is 0 for a container that only grows in size. */
  count: number;
  bytes: number;
}

/** One typical member of each group that leaks, by group. */
function examplesOf(findings: Findings): Map<number, number> {
  const { census, leaks } = findings;
  const members = new Map<number, number[]>();
  census.groups.forEach((group, node) => {
    if (leaks.get(group)?.evidence !== "count") return;
    if (!members.has(group)) members.set(group, []);
    members.get(group)!.push(node);
  });
  const examples = grownContainers(census, leaks);
  for (const [group, nodes] of members) {
    // Anonymous functions from elsewhere can share the group, but few of them are new.
    const fresh = nodes.filter((node) => !census.isOld(node));
    examples.set(group, fresh[fresh.length >> 1] ?? nodes[0]);
  }
  return examples;
}

/** Adds the groups up by class or function, the largest first. */
function kindsOf(findings: Findings): Kind[] {
  const { census, leaks } = findings;
  const { landmarks, landmarks: { heap } } = census;
  const kinds = new Map<string, Kind>();
  for (const [group, node] of examplesOf(findings)) {
    const { evidence, rates } = leaks.get(group)!;
    // Finding the line of a function takes time, so functions are told apart here by the engine's
    // record of their code, and not by the name that the report prints.
    const name = heap.typeOf(node) === "closure"
      ? heap.part(node, "shared") ?? heap.nameOf(node)
      : nameOf(landmarks, node);
    const key = `${name} ${evidence === "count"}`;
    const kind = kinds.get(key) ?? { node, count: 0, bytes: 0 };
    if (evidence === "count") kind.count += rates.count;
    kind.bytes += Math.max(evidence === "count" ? rates.bytes : rates.storage, 0);
    kinds.set(key, kind);
  }
  return [...kinds.values()].sort((a, b) => b.bytes - a.bytes);
}

function kindLines(findings: Findings): string[] {
  const kinds = kindsOf(findings);
  const rows = kinds.slice(0, MOST_KINDS).map(({ node, count, bytes }) => {
    const name = nameOf(findings.census.landmarks, node);
    if (count > 0) return [`${amount(count, "object")}, ${amount(bytes, "byte")}`, name];
    // A container can gain entries for a long time within the memory that it already has.
    return [bytes > 0 ? amount(bytes, "byte") : "more entries", `a growing ${name}`];
  });
  const rest = kinds.length - rows.length;
  return tableOf(rest > 0 ? [...rows, [`… ${amount(rest, "more kind")}`, ""]] : rows);
}

/** The nodes that make up the last container above the entry, or else the entry itself. */
function containerOf({ cursor: { path }, steps }: Chain, entryDepth: number): number[] {
  const startsAboveEntry = (i: number) => i === 0 || steps[i - 1].last + 1 < entryDepth;
  const entry = steps.map((step, i) => step.isEntry && startsAboveEntry(i)).lastIndexOf(true);
  if (entry < 0) return [path[entryDepth - 1].to];
  const start = entry > 0 ? steps[entry - 1].last + 1 : steps[0].last;
  // The object at which the step starts may hold other containers too, so it is left out, unless it
  // is itself the container.
  const hops = path.slice(start, steps[entry].last + 1);
  return hops.length > 2 ? hops.slice(1).map((hop) => hop.from) : [hops[0].from];
}

/** Whether two chains start at the same holder that has no single node, such as the timers. */
function startAlike(a: Chain, b: Chain): boolean {
  const [first, second] = [a, b].map(({ steps }) => steps[0]);
  return Boolean(first.isEntry || first.isTestTool) && first.label === second.label;
}

/**
 * Removes the entry's property name from a chain. An object that gains properties with each run is
 * a dictionary, so its keys are the user's data and must not be printed.
 */
function withoutKey({ census }: Findings, { cursor, steps }: Chain, entryDepth: number): Chain {
  const at = entryDepth - 1;
  const { heap, path } = cursor;
  const entry = path[at].to;
  const isAlike = (edge: number) =>
    heap.edgeType(edge) === "property" &&
    census.groups[heap.targetOf(edge)] === census.groups[entry];
  const isKey = cursor.edgeType(at) === "property" &&
    [...heap.edgesOf(path[at].from)].filter(isAlike).length > 1;
  const step = isKey ? steps.find(({ last }) => last >= at) : undefined;
  if (!step?.label.includes(cursor.edge(at))) return { cursor, steps };
  const label = step.label.startsWith("a listener") ? "a listener" : "a property";
  return { cursor, steps: steps.map((other) => other === step ? { ...step, label } : other) };
}

/** The chains to different containers. Those of the program come before those of test tools. */
function chainsToGrowth(findings: Findings): Chain[] {
  const chains: Chain[] = [];
  const containers = new Set<number>();
  let candidates = 0;
  for (const { hops, entryDepth } of pathsToGrowth(findings)) {
    const chain = withoutKey(findings, chainOf(findings.census.landmarks, hops), entryDepth);
    const isShown = hops.some((hop) => containers.has(hop.to)) ||
      chains.some((earlier) => startAlike(earlier, chain));
    if (!isShown) {
      chains.push(chain);
      for (const node of containerOf(chain, entryDepth)) containers.add(node);
    }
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

/** Says what leaks, and where. */
export function describeGrowth(findings: Findings): { text: string; hasChain: boolean } {
  const chains = chainsToGrowth(findings).map(withoutRepeats).map(withoutAdviceOnAction);
  const where = describeChains(chains, (chain, index) => {
    if (belongsToTestTool(chain)) return "A test tool keeps it here:";
    return index === 0 ? "It piles up here:" : "And here:";
  });
  const lines = [
    "The action leaks. Each run leaves behind:",
    ...kindLines(findings),
    chains.length > 0 ? where : NO_CHAIN,
    ...chains.some(belongsToTestTool) ? [TEST_TOOL] : [],
  ];
  return { text: lines.join("\n"), hasChain: chains.length > 0 };
}
