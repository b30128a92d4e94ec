import { build } from "esbuild";
import { DENO, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import { executableOf, install } from "../lib/tools.ts";
import type { Assignment, Table } from "./plan.ts";
import { takeTurns } from "./turns.ts";

// deno-fmt-ignore
const PACKAGES = [
  "tinybench", "weakref", "iterable-weak", "weak-identity-map", "gc-hook", "hash-it", "dequal",
  "lru-cache", "weak-lru-cache", "reselect",
];

/** One contender at one size. Figures are in the order of the table's measures. */
export interface Row {
  contender: string;
  size: number;
  /** The figures of each round. */
  rounds: number[][];
  /** Their medians. */
  figures: number[];
}

/**
 * Returns the command that starts a program of this folder on a runtime, and that runtime's
 * version.
 */
export async function prepare(
  runtime: string,
  program = "contender",
): Promise<{ command: string[]; version: string }> {
  const entry = path(`scripts/bench/${program}.ts`);
  if (runtime === "deno") {
    const command = [DENO, "run", "-A", "--v8-flags=--expose-gc", entry];
    return { command, version: Deno.version.deno };
  }
  const outfile = path(`.cache/bench/${program}.mjs`);
  await install("bench", PACKAGES);
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: "esm",
    target: "es2022",
    platform: "node",
    nodePaths: [path(".cache/bench/node_modules")],
    alias: { "@weak/ref": path("mod.ts") },
  });
  const executable = await executableOf(runtime);
  return {
    command: [executable, "--expose-gc", outfile],
    version: (await run([executable, "--version"])).replace("v", ""),
  };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Each round has new processes, and starts with another contender. */
export async function measure(command: string[], table: Table, rounds: number): Promise<Row[]> {
  const { job, contenders, sizes, measures } = table;
  const rows: Row[] = [];
  for (const size of sizes) {
    const roundsOf = new Map(contenders.map((contender) => [contender, [] as number[][]]));
    for (let round = 0; round < rounds; round++) {
      const order = contenders.map((_, i) => contenders[(i + round) % contenders.length]);
      const results = await takeTurns(order.map((contender) => {
        const assignment: Assignment = { job, contender, size, measures };
        return [...command, JSON.stringify(assignment)];
      }));
      order.forEach((contender, i) => roundsOf.get(contender)!.push(JSON.parse(results[i])));
    }
    for (const [contender, ofRounds] of roundsOf) {
      const figures = measures.map((_, i) => median(ofRounds.map((round) => round[i])));
      rows.push({ contender, size, rounds: ofRounds, figures });
    }
  }
  return rows;
}
