// `weak-ref top`: what keeps the most memory alive in one snapshot.
import { plainText, tableOf } from "../../heap/answer/table.ts";
import { FROM_BUN } from "../../heap/format/reader.ts";
import { Heap } from "../../heap/graph/heap.ts";
import { Landmarks } from "../../heap/graph/landmarks.ts";
import { size } from "../../heap/growth/rows.ts";
import { type Holder, largestHolders, type Objects } from "../../heap/top/holders.ts";
import { cannotRead, checkFile, SnapshotLoader } from "../sources/saved_snapshots.ts";
import { usageError } from "./arguments.ts";
import { chainAsJson, ignoredLine, type Outcome, type Settings } from "./outcome.ts";

/** The text has this many holders at most. The JSON has all. */
const MOST_SHOWN = 10;
const BAR_CELLS = 20;

const ONE_FILE = "One snapshot shows what is large, but not whether it grows.";

function barOf(share: number): string {
  return "█".repeat(Math.max(Math.round(share * BAR_CELLS), 1)).padEnd(BAR_CELLS, "░");
}

function describe({ name, count, location }: Objects): string {
  const number = count > 1 ? `${count.toLocaleString("en-US")} × ` : "";
  return `${number}${name}${location ? ` (${location})` : ""}`;
}

function titleOf(holder: Holder): string {
  if (holder.form === "linked") return `${describe(holder)}, linked to each other`;
  if (holder.form === "scattered") {
    return `${describe(holder)}, each with several holders, such as:`;
  }
  return describe(holder) + (holder.members ? `, with ${describe(holder.members)}` : "");
}

/** All that the text on a holder names, as the rows of a report. */
function rowsWithNames(holder: Holder): string {
  const classes = [holder, holder.members ?? holder]
    .map((objects) => ["of", describe({ ...objects, count: 1 })]);
  return tableOf([...classes, ...holder.chain]).join("\n");
}

function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

function textOf(holders: Holder[], totalBytes: number): string {
  const heading = `The heap has ${size(totalBytes)}.`;
  if (holders.length === 0) return `${heading} Nothing keeps a hundredth of that alive.`;
  const shown = holders.slice(0, MOST_SHOWN);
  const blocks = shown.map((holder) => {
    const share = holder.bytes / totalBytes;
    const line = `${barOf(share)}  ${percent(share)}  ${size(holder.bytes)}  ${titleOf(holder)}`;
    return [plainText(line), ...tableOf(holder.chain)].join("\n");
  });
  const rest = 1 - shown.reduce((sum, { bytes }) => sum + bytes, 0) / totalBytes;
  return [
    `${heading} These keep the most alive, and no byte is counted twice:`,
    ...blocks,
    `The other ${percent(rest)} is in smaller holders, compiled code and the runtime's own data.`,
  ].join("\n\n");
}

export async function top(operands: string[], settings: Settings): Promise<Outcome> {
  if (operands.length !== 1) throw usageError(`top takes one file, not ${operands.length}`);
  const [file] = operands;
  await checkFile(file);
  const heap = new Heap(await new SnapshotLoader(settings.onProgress).read(file, file));
  if (heap.isJavaScriptCore) throw cannotRead(file, FROM_BUN);
  settings.onProgress(`Measuring ${heap.nodeCount.toLocaleString("en-US")} objects`);
  const { holders: all, totalBytes } = largestHolders(new Landmarks(heap, settings.files));
  const holders = all.filter((holder) => !settings.isIgnored?.(rowsWithNames(holder)));
  const findings = holders.map((holder) => ({ ...holder, chain: chainAsJson(holder.chain) }));
  const ignored = all.length - holders.length;
  return {
    code: 0,
    text: [textOf(holders, totalBytes), ...ignoredLine(ignored)].join("\n"),
    json: { verdict: "unknown", reason: ONE_FILE, findings, ignored, totalBytes },
  };
}
