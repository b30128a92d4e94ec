import { FLOOR, OURS, type Table } from "./plan.ts";
import type { Row } from "./rounds.ts";

export interface Result {
  table: Table;
  rows: Row[];
}

function figuresOf({ rows }: Result, contender: string): number[] {
  return rows.find((row) => row.contender === contender)!.figures;
}

/** For each measure, the best peer's cost divided by ours. */
export function leads(result: Result): number[] {
  const peers = result.table.peers.map((peer) => figuresOf(result, peer));
  return figuresOf(result, OURS).map((ours, i) => Math.min(...peers.map((p) => p[i])) / ours);
}

export function missedTargets(result: Result): string[] {
  const { job, measures, targets = [] } = result.table;
  return targets.flatMap((target, i) => {
    const lead = leads(result)[i];
    return lead >= target ? [] : [`${job} ${measures[i]}: ${lead.toFixed(2)}, not ${target}`];
  });
}

function heading(measure: string): string {
  const name = measure.replace("small ", "");
  return name === "bytes" ? name : `${name} (${name.endsWith("pause") ? "ms" : "ns"})`;
}

function figure(value: number): string {
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 10 ? 1 : 0 });
}

export function markdown(result: Result, withTargets: boolean): string {
  const { table: { job, sizes, measures, peers, contenders, targets }, rows } = result;
  const lines = [[job, ...measures.map(heading)], ["---", ...measures.map(() => "--:")]];
  for (const { contender, size, figures } of rows) {
    const name = sizes.length > 1 ? `${contender}, ${figure(size)}` : contender;
    lines.push([name, ...figures.map(figure)]);
  }
  if (peers.length > 0) {
    const name = peers.length > 1 ? "best peer" : peers[0];
    lines.push([
      `**${name} ÷ ours**`,
      ...leads(result).map((lead, i) =>
        `**${lead.toFixed(2)}**${withTargets && targets?.[i] ? ` (target ${targets[i]})` : ""}`
      ),
    ]);
    if (contenders.includes(FLOOR)) {
      const floor = figuresOf(result, FLOOR);
      const ratios = figuresOf(result, OURS).map((ours, i) =>
        floor[i] === 0 ? "" : (ours / floor[i]).toFixed(2)
      );
      lines.push(["ours ÷ floor", ...ratios]);
    }
  }
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
