// Measures how often assertNoLeak is wrong, on generated actions whose truth is known.
// Usage: deno task verdicts [--runtime=<name>] [--from=<seed>] [--count=<n>] [--jobs=<n>]
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { DENO } from "./lib/commands.ts";
import { path } from "./lib/project.ts";
import { executableOf } from "./lib/tools.ts";

/** A process checks this many actions, one after another, as a test file would. */
const SEEDS_PER_PROCESS = 10;

const { values } = parseArgs({
  args: Deno.args,
  options: {
    runtime: { type: "string", default: "deno" },
    from: { type: "string", default: "0" },
    count: { type: "string", default: "1000" },
    jobs: { type: "string", default: String(navigator.hardwareConcurrency) },
  },
});
const [from, count, jobs] = [values.from, values.count, values.jobs].map(Number);
if (![from, count - 1, jobs - 1].every((value) => Number.isInteger(value) && value >= 0)) {
  console.error("Cannot measure: --from, --count and --jobs must be whole numbers");
  Deno.exit(2);
}

const outfile = path(`.cache/verdicts/${values.runtime}-${from}.mjs`);
await build({
  entryPoints: [path("tests/fixtures/generated_verdicts.ts")],
  outfile,
  bundle: true,
  format: "esm",
  target: "es2022",
  platform: "node",
});
const [program, ...args] = values.runtime === "deno"
  ? [DENO, "run", "--no-config", "--allow-net=127.0.0.1", `--allow-read=${outfile}`, outfile]
  : [await executableOf(values.runtime), outfile];

const faults = new Map([["miss", 0], ["false alarm", 0], ["wrong name", 0]]);
let next = from;
let checked = 0;

async function work(): Promise<void> {
  while (next < from + count) {
    const length = Math.min(SEEDS_PER_PROCESS, from + count - next);
    const seeds = Array.from({ length }, () => String(next++));
    const command = new Deno.Command(program, { args: [...args, ...seeds], stdout: "null" });
    const { success, stderr } = await command.output();
    const text = new TextDecoder().decode(stderr);
    if (!success) throw new Error(`The process for the seeds ${seeds} failed:\n${text}`);
    for (const line of text.split("\n").filter((line) => line.startsWith('"'))) {
      const fault: string = JSON.parse(line);
      const [kind] = fault.split(" for seed ");
      faults.set(kind, faults.get(kind)! + 1);
      console.log(`${fault}\n`);
    }
    checked += length;
    console.log(`${checked} checked`);
  }
}

await Promise.all(Array.from({ length: jobs }, work));
const counts = [...faults].map(([kind, total]) => `${kind}: ${total}`).join(", ");
console.log(`${values.runtime}, ${checked} actions. ${counts}`);
Deno.exit([...faults.values()].some((total) => total > 0) ? 1 : 0);
