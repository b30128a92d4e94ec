import { build } from "esbuild";
import { DENO, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import { executableOf, install } from "../lib/tools.ts";
import type { Table } from "./plan.ts";

/** The medians of one contender at one size, in the order of the table's measures. */
export interface Row {
  contender: string;
  size: number;
  figures: number[];
}

/** Returns the command that starts contender.ts on a runtime, and that runtime's version. */
export async function prepare(runtime: string): Promise<{ command: string[]; version: string }> {
  const entry = path("scripts/bench/contender.ts");
  if (runtime === "deno") {
    const command = [DENO, "run", "-A", "--v8-flags=--expose-gc", entry];
    return { command, version: Deno.version.deno };
  }
  const outfile = path(".cache/bench/contender.mjs");
  await install("bench", ["tinybench", "weakref", "iterable-weak", "weak-identity-map", "gc-hook"]);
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

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Gives each contender one turn in each round, and starts each round with another one. */
export async function measure(command: string[], table: Table, rounds: number): Promise<Row[]> {
  const turns = table.contenders.flatMap((contender) =>
    table.sizes.map((size) => ({ contender, size, samples: [] as number[][] }))
  );
  for (let round = 0; round < rounds; round++) {
    for (let i = 0; i < turns.length; i++) {
      const { contender, size, samples } = turns[(i + round) % turns.length];
      const output = await run([...command, table.job, contender, `${size}`, ...table.measures]);
      samples.push(JSON.parse(output));
    }
  }
  return turns.map(({ contender, size, samples }) => ({
    contender,
    size,
    figures: table.measures.map((_, i) => median(samples.map((sample) => sample[i]))),
  }));
}
