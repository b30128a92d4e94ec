// Makes the table at the top of a report: what grew, by class, with the bytes that it keeps alive.
import { nameOf } from "../answer/names.ts";
import { tableOf } from "../answer/text.ts";
import { dominatorsBelow, retainedByLabel, retainedSizes } from "../graph/dominators.ts";
import { isPartOfWindow } from "../graph/nodes.ts";
import type { Findings } from "./findings.ts";
import { showsOrigin } from "./origins.ts";

/** How many rows are shown at most. */
const MOST_ROWS = 6;
/** How many of those go by their size alone. */
const LARGEST_ROWS = 3;

/** The objects of one class that have multiplied. */
export interface Row {
  /** One of the objects. */
  node: number;
  /** The sum of the gains of their groups. */
  gain: number;
  /** How many there are, and how many of those were measured. */
  total: number;
  measured: number;
  /** The bytes that one of them keeps alive, on average. */
  bytesEach: number;
}

/** Adds the retained size of each member to its row, unless another of that row dominates it. */
function addRetainedSizes(
  { census }: Findings,
  rows: Row[],
  rowOf: (node: number) => number,
  isMeasured: (node: number) => boolean,
): void {
  const { graph, search, landmarks: { heap } } = census;
  const tree = dominatorsBelow(graph, search, (node) => rowOf(node) >= 0, isMeasured);
  const sizes = retainedSizes(tree, (node) => heap.sizeOf(node));
  retainedByLabel(tree, sizes, rowOf, rows.length)
    .forEach((bytes, row) => rows[row].bytesEach = bytes / rows[row].measured);
}

/** The rows for the objects that multiplied. Only the nodes that pass `isMeasured` are added up. */
export function objectRows(findings: Findings, isMeasured: (node: number) => boolean): Row[] {
  const { census, growth } = findings;
  const rows: Row[] = [];
  const rowsByClass = new Map<number, number>();
  const rowsByGroup = new Int32Array(census.totals.keys.length).fill(-1);
  for (const [group, { measure, gain }] of growth) {
    if (measure !== "count") continue;
    const classHash = census.totals.classes[group];
    const row = rowsByClass.get(classHash) ??
      rows.push({ node: 0, gain: 0, total: 0, measured: 0, bytesEach: 0 }) - 1;
    rowsByClass.set(classHash, rowsByGroup[group] = row);
    rows[row].gain += gain;
    rows[row].total += census.totals.counts[group];
  }
  if (rows.length === 0) return rows;
  const rowOf = (node: number) =>
    census.groupOf(node) >= 0 && isMeasured(node) ? rowsByGroup[census.groupOf(node)] : -1;
  for (let node = 0; node < census.landmarks.heap.nodeCount; node++) {
    if (rowOf(node) < 0) continue;
    rows[rowOf(node)].node = node;
    rows[rowOf(node)].measured++;
  }
  addRetainedSizes(findings, rows, rowOf, isMeasured);
  return rows.filter((row) => row.measured > 0 && !isPartOfWindow(census.landmarks.heap, row.node));
}

/** `toLocaleString` is slow when it is given options, and a report may have 100,000 rows. */
function numeral(value: number): string {
  return (value < 10 ? Math.round(value * 10) / 10 : Math.round(value)).toLocaleString("en-US");
}

export function amount(value: number, unit: string): string {
  const text = numeral(value);
  return `${text} ${unit}${text === "1" ? "" : "s"}`;
}

export function size(bytes: number): string {
  if (bytes < 1e4) return amount(bytes, "byte").replace(",", "");
  const [value, unit] = bytes < 1e6 ? [bytes / 1e3, "KB"] : [bytes / 1e6, "MB"];
  return `${numeral(value)} ${unit}`;
}

/** A row in words. `bytes` decides the order. */
export interface WordedRow {
  node: number;
  figures: string;
  bytes: number;
  isContainer?: boolean;
}

/** The rows that a report shows, the largest first, and their lines. */
export function tableOfRows({ census }: Findings, rows: WordedRow[]) {
  const bySize = (a: WordedRow, b: WordedRow) => b.bytes - a.bytes;
  const sorted = [...rows].sort(bySize);
  // The last rows go to classes and functions that show which code leaks, before larger ones.
  const isTelling = ({ node }: WordedRow) => +showsOrigin(census.landmarks.heap, node);
  const others = sorted.splice(LARGEST_ROWS).sort((a, b) => isTelling(b) - isTelling(a));
  const shown = [...sorted, ...others].slice(0, MOST_ROWS).sort(bySize);
  const cells = shown.map(({ node, figures, isContainer }) => [
    figures,
    `${isContainer ? "a growing " : ""}${nameOf(census.landmarks, node)}`,
  ]);
  const rest = rows.length - shown.length;
  if (rest > 0) cells.push([`… and ${rest.toLocaleString("en-US")} more`, ""]);
  return { nodes: shown.map(({ node }) => node), lines: tableOf(cells) };
}
