import { FLOOR, OURS, type Table } from "./plan.ts";
import { median, type Row } from "./rounds.ts";

export interface Result {
  table: Table;
  rows: Row[];
}

function rowOf({ rows }: Result, contender: string): Row {
  return rows.find((row) => row.contender === contender)!;
}

/** Divides within each round, since the speed of a machine drifts from one to the next. */
function costRatio(result: Result, contender: string, base: string, measure: number): number {
  const costs = rowOf(result, contender).rounds;
  const baseCosts = rowOf(result, base).rounds;
  return median(costs.map((figures, round) => figures[measure] / baseCosts[round][measure]));
}

/** For each measure, the best peer's cost divided by ours. */
function leads(result: Result): number[] {
  const { measures, peers } = result.table;
  return measures.map((_, i) => Math.min(...peers.map((peer) => costRatio(result, peer, OURS, i))));
}

/** For each measure, our cost divided by the floor's. */
function overFloor(result: Result): number[] {
  return result.table.measures.map((_, i) => costRatio(result, OURS, FLOOR, i));
}

export interface Miss {
  text: string;
  /** Whether the target is missed by more than a fifth, which noise does not explain. */
  isWide: boolean;
}

export function missedTargets(result: Result): Miss[] {
  const { job, measures, targets, ceilings } = result.table;
  const misses: Miss[] = [];
  measures.forEach((measure, i) => {
    const target = targets?.[measure];
    const lead = leads(result)[i];
    if (target && lead < target) {
      const text = `${job}, ${measure}: a ratio of ${ratio(lead)}, not ${ratio(target)}`;
      misses.push({ text, isWide: lead < 0.8 * target });
    }
    const ceiling = ceilings?.[measure];
    if (!ceiling) return;
    const cost = overFloor(result)[i];
    if (cost > ceiling) {
      const text = `${job}, ${measure}: ${ratio(cost)} times the floor, not ${ratio(ceiling)}`;
      misses.push({ text, isWide: cost > 1.2 * ceiling });
    }
  });
  return misses;
}

function heading(measure: string): string {
  const name = measure.replace("small ", "");
  return /bytes|MiB|%/.test(name) ? name : `${name} (${name.endsWith("pause") ? "ms" : "ns"})`;
}

function figure(value: number): string {
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

function toMarkdown([head, ...body]: string[][]): string {
  const rule = head.map((_, i) => i === 0 ? "---" : "--:");
  return [head, rule, ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function ratio(value: number): string {
  return Number.isFinite(value) ? value.toFixed(2) : "";
}

/** Every figure of one table. */
export function markdown(result: Result): string {
  const { table: { job, sizes, measures, peers, contenders }, rows } = result;
  const title = sizes.length > 1 ? job : `${job}, ${figure(sizes[0])}`;
  const lines = [[title, ...measures.map(heading)]];
  for (const { contender, size, figures } of rows) {
    const name = sizes.length > 1 ? `${contender}, ${figure(size)}` : contender;
    lines.push([name, ...figures.map(figure)]);
  }
  if (peers.length > 0) {
    lines.push([
      `${peers.length > 1 ? "best peer" : peers[0]} ÷ ours`,
      ...leads(result).map(ratio),
    ]);
    if (contenders.includes(FLOOR)) lines.push(["ours ÷ floor", ...overFloor(result).map(ratio)]);
  }
  return toMarkdown(lines);
}

/** One line for each of some tables with the same measures: our figures, and our leads. */
export function summary(caption: string, results: Result[]): string {
  const lines = results.map((result) => {
    const ours = rowOf(result, OURS).figures;
    const { job, peers } = result.table;
    return [
      results.filter(({ table }) => table.job === job).length > 1
        ? `${job}, against ${peers}`
        : job,
      ...leads(result).map((lead, i) => `${figure(ours[i])} (${ratio(lead)})`),
    ];
  });
  return toMarkdown([[caption, ...results[0].table.measures.map(heading)], ...lines]);
}
