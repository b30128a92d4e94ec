// Measures what `weak-ref watch` costs a Fastify service, and how often its verdict on that service
// is right. See docs/performance.md.
// Usage: deno task bench:watch [cost] [verdicts] [--rounds=<n>] [--for=<time>]
import { cpSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { median } from "./bench/rounds.ts";
import { attempt, run } from "./lib/commands.ts";
import { path } from "./lib/project.ts";
import { executableOf } from "./lib/tools.ts";
import { buildService, PLANTED_LEAKS, SERVICE_PACKAGES, withService } from "./package/service.ts";

/** Long enough for the engine to optimise the service, which hides some allocations. */
const WARM_UP_MS = 20_000;
const WINDOW_MS = 2500;
/** Long enough for the command to start and take its first reading. */
const START_MS = 2000;
const SOUND_RUNS = 10;
const RATE = 1000;

const { values, positionals } = parseArgs({
  args: Deno.args,
  options: { rounds: { type: "string", default: "15" }, for: { type: "string", default: "1m" } },
  allowPositionals: true,
});
const cwd = path(".cache/watch_bench");
const node = await executableOf("node24");
const WATCH = ["--no-warnings", path("src/leaks/command.ts"), "watch"];

/** Saturates the service, and takes turns with and without a watch of the default length. */
function measureCost(): Promise<void> {
  const flags = ["--expose-gc", "--import=./ballast.mjs"];
  return withService({ cwd, node, flags }, async ({ address, logged, traffic }) => {
    const gcMs = Number(await logged(/(?<=full GC )\S+/));
    async function answersInWindow(): Promise<number> {
      await traffic();
      await sleep(WINDOW_MS);
      return (await traffic()).answers;
    }
    await sleep(WARM_UP_MS);
    const shares = [];
    const pauses = [];
    for (let round = 0; round < Number(values.rounds); round++) {
      const alone = await answersInWindow();
      const watch = new Deno.Command(node, { args: [...WATCH, address], stdout: "piped" }).spawn();
      await sleep(START_MS);
      shares.push(await answersInWindow() / alone);
      watch.kill("SIGINT"); // It then takes a reading.
      const report = new TextDecoder().decode((await watch.output()).stdout);
      if (!report.includes("too short")) throw new Error(`The watch did not run: ${report}`);
      pauses.push((await traffic()).longestGapMs);
    }
    // A watch of five minutes has 13 readings.
    const share = median(shares) * (1 - 13 * median(pauses) / 300_000);
    const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
    const range = `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}`;
    console.log(`| throughput, with the readings | ${percent(share)} (rounds: ${range}) |`);
    console.log(`| longest pause | ${Math.max(...pauses).toFixed(0)} ms |`);
    console.log(`| median pause | ${median(pauses).toFixed(0)} ms |`);
    console.log(`| one full GC | ${gcMs.toFixed(0)} ms |`);
  });
}

function verdictOn(leak: string): Promise<{ verdict: string; findings: object[] }> {
  return withService({ cwd, node, leak, rate: RATE }, async ({ address }) => {
    await sleep(WARM_UP_MS);
    const { stdout } = await attempt([node, ...WATCH, address, `--for=${values.for}`, "--json"]);
    return JSON.parse(stdout);
  });
}

/** Speed does not matter here, so several services run at once. */
async function countVerdicts(): Promise<void> {
  await Promise.all(
    Object.entries(PLANTED_LEAKS).map(async ([leak, culprit]) => {
      const { verdict, findings } = await verdictOn(leak);
      const isNamed = culprit.test(JSON.stringify(findings));
      console.log(`| leak: ${leak} | ${verdict}, ${isNamed ? "named" : "not named"} |`);
    }),
  );
  const verdicts = [];
  while (verdicts.length < SOUND_RUNS) {
    const batch = Array.from({ length: SOUND_RUNS / 2 }, () => verdictOn("none"));
    verdicts.push(...(await Promise.all(batch)).map(({ verdict }) => verdict));
  }
  console.log(`| sound | ${verdicts.join(", ")} |`);
}

const PARTS: Record<string, () => Promise<void>> = { cost: measureCost, verdicts: countVerdicts };
if (!(Number(values.rounds) >= 1) || positionals.some((name) => !(name in PARTS))) {
  console.error(`Cannot run the benchmark: name any of ${Object.keys(PARTS)}, and --rounds=<n>`);
  Deno.exit(2);
}
cpSync(path("tests/consumer/production"), cwd, { recursive: true });
await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
await run(["npm", "install", "--no-audit", "--no-fund", ...SERVICE_PACKAGES], { cwd });
buildService(cwd);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[name]();
