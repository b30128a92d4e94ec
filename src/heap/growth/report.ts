// Writes a report of growth: what grew, where it piles up, and the places in the code.
import { belongsToTestTool } from "../answer/chains.ts";
import { nameOf } from "../answer/names.ts";
import { describeChains, rowsOf, tableOf } from "../answer/text.ts";
import { isWasmBuffer } from "../graph/nodes.ts";
import { describeOrigins } from "../profile/origins.ts";
import { findGrowthNodes, type GrowthNodes } from "./containers.ts";
import { type Findings, type Growth, isMultiplying } from "./findings.ts";
import { chainsToGrowth } from "./growth_chains.ts";
import { classPlace, type Place, placesOf } from "./places.ts";
import { amount, objectRows, size, tableOfRows, type WordedRow } from "./rows.ts";

const NO_CHAIN = "There is no chain, because the heap snapshot does not show what holds them. " +
  "Look for Symbol.for(), or on Bun for a Map, a Set or a WeakMap.";
const TEST_TOOL = "With assertNoLeak, do that inside the action, at the end of each run.";
const SLICES = "A slice of a string keeps the whole string alive. Store a copy of the slice, " +
  "such as structuredClone(slice).";
const WASM =
  "Free what is allocated in that memory. Most packages give their objects a free() or " +
  "dispose() for that, and the garbage collector calls it late or never.";

/** Objects that come less often than this for each run are described by the gap between them. */
const LEAST_RATE_PER_RUN = 0.6;
/** Of more objects than this, only the newest are measured, which saves much memory. */
const MOST_MEASURED = 100_000;
/** A report on totals has this many rows as data, of which its text shows a few. */
const MOST_TOTALS = 100;

/** A report without its heading: its lines, and the chains and places that those show. */
interface Body {
  lines: string[];
  chains: string[][][];
  places: Place[];
}

function bodyOf(findings: Findings, growthNodes: GrowthNodes, rows: WordedRow[]): Body {
  const { landmarks } = findings.census;
  const { nodes, lines: table } = tableOfRows(findings, rows);
  // The advice in `SLICES` helps when slices multiply, but not when one of them grows.
  const isOneOfManySlices = (node: number) =>
    landmarks.heap.typeOf(node) === "sliced string" && isMultiplying(findings, node);
  const chains = chainsToGrowth(findings, growthNodes);
  const where = describeChains(chains, (chain, index) => {
    if (belongsToTestTool(chain)) return "A test tool keeps it here:";
    return index === 0 ? "It piles up here:" : "And here:";
  });
  const places = placesOf(findings, nodes, chains);
  const lines = [
    ...table,
    ...describeOrigins(landmarks.files, findings.stacks),
    chains.length > 0 ? where : NO_CHAIN,
    ...chains.some(belongsToTestTool) ? [TEST_TOOL] : [],
    ...nodes.some(isOneOfManySlices) ? [SLICES] : [],
    ...nodes.some((node) => isWasmBuffer(landmarks.heap, node)) ? [WASM] : [],
    ...places.length > 0 ? ["In the code:", ...tableOf(places)] : [],
  ];
  return { lines, chains: chains.map(rowsOf), places };
}

function containerRows(
  { census, growth }: Findings,
  { containers }: GrowthNodes,
  figuresOf: (growth: Growth) => string,
): WordedRow[] {
  return containers.map((node) => {
    const grown = growth.get(census.groupOf(node))!;
    return { node, figures: figuresOf(grown), bytes: grown.gain, isContainer: true };
  });
}

function gainOfContainer({ measure, gain }: Growth): string {
  if (measure === "references") return amount(Math.max(gain, 0.1), "reference");
  return size(Math.max(gain, 0.1));
}

/**
 * Prepares the report on a repeated action, which begins with `opening`. The function that it
 * returns words that report, and can be called again once more is known about the source files.
 */
export function reportOnRuns(findings: Findings, opening: string): () => string {
  const growthNodes = findGrowthNodes(findings);
  const objects = objectRows(findings, (node) => !findings.ages.isOld(node))
    .filter(({ gain }) => gain > 0);
  const isAnyRare = objects.some(({ gain }) => gain < LEAST_RATE_PER_RUN);
  const eachRun = isAnyRare ? " in each run" : "";
  const rows = objects.map(({ node, gain, bytesEach }): WordedRow => {
    const gap = (1 / gain).toLocaleString("en-US", { maximumFractionDigits: gain > 0.4 ? 1 : 0 });
    const figures = gain < LEAST_RATE_PER_RUN
      ? `about 1 object in ${gap} runs, ${size(bytesEach)} each`
      : `${amount(gain, "object")}, ${size(gain * bytesEach)}${eachRun}`;
    return { node, figures, bytes: gain * bytesEach };
  });
  rows.push(...containerRows(findings, growthNodes, (growth) => gainOfContainer(growth) + eachRun));
  const heading = `${opening} ${isAnyRare ? "It" : "Each run"} leaves behind:`;
  return () => [heading, ...bodyOf(findings, growthNodes, rows).lines].join("\n");
}

/** One row of a report on totals, as data. */
export interface Total {
  name: string;
  location: string | null;
  unit: "objects" | "references" | "bytes";
  total: number;
  gain: number;
  /** What the objects keep alive. It is not measured for one container that grows. */
  bytes: number | null;
}

export interface TotalsReport extends Body {
  rows: Total[];
}

/** The report on snapshots between which an unknown amount of work was done. */
export function reportOnTotals(findings: Findings): TotalsReport {
  const growthNodes = findGrowthNodes(findings);
  const { census, ages, growth } = findings;
  const members = [...growth.keys()].reduce((sum, group) => sum + census.totals.counts[group], 0);
  const isMeasured = (node: number) => members <= MOST_MEASURED || !ages.isOld(node);
  const objects = objectRows(findings, isMeasured)
    .map((row) => ({ ...row, gain: Math.round(row.gain), total: Math.round(row.total) }))
    .sort((a, b) => b.gain * b.bytesEach - a.gain * a.bytesEach);
  const rows = objects.map(({ node, gain, total, bytesEach }) => {
    const count = `${amount(total, "object")} (+${gain.toLocaleString("en-US")})`;
    return { node, figures: `${count}, ${size(total * bytesEach)}`, bytes: gain * bytesEach };
  });
  const figuresOf = (growth: Growth) =>
    `${gainOfContainer({ ...growth, gain: growth.total })} (+${gainOfContainer(growth)})`;
  const containers = containerRows(findings, growthNodes, figuresOf);
  const named = (node: number) => ({
    name: nameOf(census.landmarks, node),
    location: classPlace(census.landmarks, node)?.[1] ?? null,
  });
  const ofObjects = objects.slice(0, MOST_TOTALS).map(({ node, total, gain, bytesEach }): Total => (
    { ...named(node), unit: "objects", total, gain, bytes: Math.round(total * bytesEach) }
  ));
  const ofContainers = growthNodes.containers.slice(0, MOST_TOTALS).map((node): Total => {
    const { measure, total, gain } = growth.get(census.groupOf(node))!;
    const unit = measure === "references" ? measure : "bytes";
    return { ...named(node), unit, total, gain, bytes: null };
  });
  const body = bodyOf(findings, growthNodes, [...rows, ...containers]);
  return { ...body, rows: [...ofObjects, ...ofContainers] };
}
