// Measures what forced garbage collections cost a busy server. See docs/performance.md.
// Usage: deno task bench:pools [--runtime=<name>] [--seconds=<n>]
import { parseArgs } from "node:util";
import type { Load, PoolFigures } from "./bench/pool_load.ts";
import { prepare } from "./bench/rounds.ts";
import { Tally } from "./lib/tally.ts";
import { RUNTIMES } from "./lib/tools.ts";

const { values: { runtime, ...options } } = parseArgs({
  args: Deno.args,
  options: {
    runtime: { type: "string", default: "deno" },
    seconds: { type: "string", default: "60" },
  },
});
const seconds = Number(options.seconds);
const runtimes = ["deno", ...Object.keys(RUNTIMES).filter((name) => name.startsWith("node"))];
if (!runtimes.includes(runtime) || !(seconds >= 5)) {
  console.error(`Cannot run the benchmark: give one of ${runtimes.join(", ")}, and 5 s or more`);
  Deno.exit(2);
}

const { command: [program, ...args], version } = await prepare(runtime, "pool_load");

/** Starts a load in a process of its own. Resolves with a function that runs it. */
async function startProcess(load: Load, seconds: number): Promise<() => Promise<PoolFigures>> {
  const child = new Deno.Command(program, {
    args: [...args, load, `${seconds}`],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const output = child.stdout.pipeThrough(new TextDecoderStream());
  const reader = output.getReader();
  await reader.read(); // The process says that it is ready.
  reader.releaseLock();
  return async () => {
    await child.stdin.close();
    const text = (await Array.fromAsync(output)).join("");
    if (!(await child.status).success) throw new Error(`The load "${load}" failed`);
    return JSON.parse(text);
  };
}

const results = new Map<Load, PoolFigures>();

/**
 * The loads mostly wait for timers, so they can run side by side, and share the machine's noise.
 */
async function measure(loads: Load[], seconds: number): Promise<Load[]> {
  const runs = await Promise.all(loads.map((load) => startProcess(load, seconds)));
  const figures = await Promise.all(runs.map((run) => run()));
  loads.forEach((load, i) => results.set(load, figures[i]));
  return loads;
}

const [, ...busy] = await measure(["a plain semaphore", "use", "using and value"], seconds);
const suspect = await measure([
  "one lease held throughout",
  "a cleaner for each request, with open",
  "a cleaner for each request, with own",
], seconds);
const forgetful = [
  ...await measure(["nine leases forgotten once"], Math.min(seconds, 10)),
  ...await measure(["nine in ten always forgotten"], Math.min(seconds, 10)),
];

console.log(`${runtime.replace(/\d+/, "")} ${version}, ${seconds} s`);
console.table(Object.fromEntries([...results].map(([load, figures]) => [load, {
  "requests": figures.requests,
  "99.9th percentile (ms)": Math.round(figures.slowMs),
  "forced GCs": figures.forcedGcs,
  "time in them (%)": Number((figures.forcedShare * 100).toFixed(1)),
  "recovery (ms)": Math.round(figures.recoveryMs),
}])));

const tally = new Tally();

async function check(loads: Load[], target: string, isMet: (figures: PoolFigures) => boolean) {
  for (const load of loads) {
    await tally.check(`${load}: ${target}`, () => {
      if (!isMet(results.get(load)!)) throw new Error("missed");
    });
  }
}

const baseline = results.get("a plain semaphore")!.slowMs;
await check(busy, "no forced GC", ({ forcedGcs }) => forcedGcs === 0);
await check(busy, "within a tenth of the semaphore", ({ slowMs }) => slowMs <= 1.1 * baseline);
await check(suspect, "under 2% in forced GCs", ({ forcedShare }) => forcedShare < 0.02);
await check(forgetful, "recovers in 5 s", ({ recoveryMs }) => recoveryMs > 0 && recoveryMs < 5000);
tally.exit();
