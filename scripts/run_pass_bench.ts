// Measures how long assertNoLeak takes to pass a sound action on Node. See docs/performance.md.
// Usage: deno task bench:pass [--rounds=<n>] [--against=<git revision>]
import { cpSync } from "node:fs";
import { parseArgs } from "node:util";
import { median } from "./bench/rounds.ts";
import { attempt, run } from "./lib/commands.ts";
import { path, remove } from "./lib/project.ts";
import { executableOf } from "./lib/tools.ts";
import { pack } from "./package/npm_consumer.ts";

const PACKAGES = [
  "@testing-library/dom@10",
  "@testing-library/react@16.3.3",
  "fastify@5.12.10",
  "jsdom@31.3.0",
  "react@19.3.1",
  "react-dom@19.3.1",
  "vitest@5.1.2",
];

/** The arguments of Node for the rows that are also run on the other revision. */
const COMPARED = {
  "a Fastify route, by inject": ["service.mjs", "inject"],
  "a Fastify route, by fetch": ["service.mjs", "fetch"],
  "a React button, under Vitest": ["node_modules/.bin/vitest", "run", "--environment=jsdom"],
};
const BY_HEAP = {
  "an action that makes one object": ["service.mjs", "none"],
  "the same, beside 1,000,000 objects": ["service.mjs", "none", "1000000"],
  "the same, beside 15,000,000, which is too many for a snapshot": [
    "service.mjs",
    "none",
    "15000000",
  ],
};

const { values: { rounds, against } } = parseArgs({
  args: Deno.args,
  options: { rounds: { type: "string", default: "5" }, against: { type: "string" } },
});
const node = await executableOf("node24");

/** Makes a project that has the library of this checkout, and returns its folder. */
async function install(name: string, checkout: string): Promise<string> {
  const cwd = path(`.cache/pass_bench/${name}`);
  cpSync(path("scripts/pass_bench"), cwd, { recursive: true });
  await Deno.writeTextFile(`${cwd}/package.json`, "{}");
  const tarball = await pack(checkout, cwd);
  await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });
  return cwd;
}

async function secondsFor(args: string[], cwd: string): Promise<number> {
  const { output } = await attempt([node, ...args], { cwd });
  const ms = output.match(/passed in (\S+) ms/)?.[1];
  if (!ms) throw new Error(`${args.join(" ")} did not pass in ${cwd}:\n${output}`);
  return Number(ms) / 1000;
}

async function printRows(rows: Record<string, string[]>, projects: string[]): Promise<void> {
  for (const [row, args] of Object.entries(rows)) {
    const times = projects.map((): number[] => []);
    for (let round = 0; round < Number(rounds); round++) {
      for (const [i, cwd] of projects.entries()) times[i].push(await secondsFor(args, cwd));
    }
    console.log(`| ${row} | ${times.map((one) => `${median(one).toFixed(1)} s`).join(" | ")} |`);
  }
}

const projects = [await install("now", path())];
if (against) {
  const checkout = path(".cache/pass_bench/checkout");
  remove(checkout);
  await run(["git", "clone", "--quiet", path(), checkout]);
  await run(["git", "checkout", "--quiet", against], { cwd: checkout });
  projects.push(await install("against", checkout));
}
await printRows(COMPARED, projects);
await printRows(BY_HEAP, projects.slice(0, 1));
