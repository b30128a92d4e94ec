// Makes the table at the top of a report: what grew, by class, with the bytes that it keeps alive.
import { ownerOf, USER } from "../answer/dependencies.ts";
import { nameOf } from "../answer/names.ts";
import { tableOf } from "../answer/text.ts";
import { dominatorsBelow, retainedByLabel, retainedSizes } from "../graph/dominators.ts";
import type { Heap } from "../graph/heap.ts";
import { isPartOfWindow, unbound } from "../graph/nodes.ts";
import type { Findings } from "./findings.ts";
import { showsOrigin } from "./origins.ts";

/** How many rows are shown at most. Stacks follow the table, and belong in the first ten lines. */
const MOST_ROWS = { withStacks: 5, withoutStacks: 6 };
/** How many of those go by their size alone. */
const LARGEST_ROWS = 3;
/** To tell whose code a row is can take a look at its file, so only the largest are tried. */
const MOST_OWNERS = 200;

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

function emptyRow(node: number): Row {
  return { node, gain: 0, total: 0, measured: 0, bytesEach: 0 };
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

/** What a function or an instance is called. It is the same for all other nodes. */
function identityOf(heap: Heap, node: number): number {
  if (heap.typeOf(node) === "object") return heap.nameIndexOf(node);
  if (heap.typeOf(node) !== "closure") return -1;
  const inner = unbound(heap, node);
  return heap.nameIndexOf(inner) + (heap.positionOf(inner)?.line ?? 0) * heap.strings.count;
}

/**
 * A census knows a class only by a hash, so among thousands two may share a row. This gives rows of
 * their own to the members that are not like the row's `node`, and returns those rows by member.
 */
function splitRows(heap: Heap, rows: Row[], rowOf: (node: number) => number): Map<number, number> {
  const identities = rows.map(({ node }) => identityOf(heap, node));
  const newRows = new Map<string, number>();
  const moved = new Map<number, number>();
  for (let node = 0; node < heap.nodeCount; node++) {
    const from = rowOf(node);
    if (from < 0 || identityOf(heap, node) === identities[from]) continue;
    const key = `${from} ${identityOf(heap, node)}`;
    if (!newRows.has(key)) newRows.set(key, rows.push(emptyRow(node)) - 1);
    moved.set(node, newRows.get(key)!);
    const [source, target] = [rows[from], rows[newRows.get(key)!]];
    for (const figure of ["gain", "total", "measured"] as const) {
      const share = source[figure] / source.measured;
      source[figure] -= share;
      target[figure] += share;
    }
  }
  return moved;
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
      rows.push(emptyRow(0)) - 1;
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
  const moved = splitRows(census.landmarks.heap, rows, rowOf);
  addRetainedSizes(findings, rows, (node) => moved.get(node) ?? rowOf(node), isMeasured);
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

/**
 * The rows that a report shows, the largest first, and their lines. Where no stack says which code
 * made the objects, the user's own functions and classes must, so they go before all others.
 */
export function tableOfRows({ census, stacks }: Findings, rows: WordedRow[]) {
  const { landmarks } = census;
  const bySize = (a: WordedRow, b: WordedRow) => b.bytes - a.bytes;
  const sorted = [...rows].sort(bySize);
  const telling = sorted.filter(({ node }) => showsOrigin(landmarks.heap, node));
  const own = telling.slice(0, MOST_OWNERS).filter(({ node }) => ownerOf(landmarks, node) === USER);
  // The last rows go to classes and functions that show which code leaks, before larger ones.
  const chosen = new Set([...sorted.slice(0, LARGEST_ROWS), ...own, ...telling, ...sorted]);
  const leads = (row: WordedRow) => +(stacks.length === 0 && own.includes(row));
  const most = stacks.length > 0 ? MOST_ROWS.withStacks : MOST_ROWS.withoutStacks;
  const shown = [...chosen].slice(0, most).sort((a, b) => leads(b) - leads(a) || bySize(a, b));
  const cells = shown.map(({ node, figures, isContainer }) => [
    figures,
    `${isContainer ? "a growing " : ""}${nameOf(census.landmarks, node)}`,
  ]);
  const rest = rows.length - shown.length;
  if (rest > 0) cells.push([`… and ${rest.toLocaleString("en-US")} more`, ""]);
  return { nodes: shown.map(({ node }) => node), lines: tableOf(cells) };
}
