// Measures this library beside its peers. See docs/performance.md.
// Usage: deno task bench [table or job…] [--runtime=<name>] [--rounds=<n>] [--save]
import { parseArgs } from "node:util";
import { PRINTED_TABLES, TABLES } from "./bench/plan.ts";
import { markdown, missedTargets, type Result } from "./bench/report.ts";
import { measure, prepare } from "./bench/rounds.ts";
import { save } from "./bench/save.ts";
import { RUNTIMES } from "./lib/tools.ts";

const { values: { runtime, ...options }, positionals } = parseArgs({
  args: Deno.args,
  options: {
    runtime: { type: "string", default: "deno" },
    rounds: { type: "string", default: "5" },
    save: { type: "boolean", default: false },
  },
  allowPositionals: true,
});

function refuse(problem: string): never {
  console.error(`Cannot run the benchmark: ${problem}`);
  Deno.exit(2);
}

function checkChoice(word: string, choices: string[]): void {
  if (!choices.includes(word)) refuse(`"${word}" is none of ${[...new Set(choices)].join(", ")}`);
}

const ids = TABLES.map((table) => table.id);
const jobs = TABLES.map((table) => table.job);
const rounds = Number(options.rounds);
checkChoice(runtime, ["deno", ...Object.keys(RUNTIMES)]);
for (const word of positionals) checkChoice(word, [...ids, ...jobs]);
if (!Number.isInteger(rounds) || rounds < 1) refuse("--rounds must be a whole number above 0");

const namedIds = positionals.filter((word) => ids.includes(word));
const namedJobs = positionals.filter((word) => jobs.includes(word));
const named = TABLES.filter(({ id }) => namedIds.includes(id));
const tables = (named.length > 0 ? named : PRINTED_TABLES)
  .filter(({ job }) => namedJobs.length === 0 || namedJobs.includes(job));
if (tables.length === 0) refuse(`no table matches ${positionals.join(" and ")}`);

const { command, version } = await prepare(runtime);
const caption = `${runtime.replace(/\d+/, "")} ${version}, ${rounds} round${rounds > 1 ? "s" : ""}`;
console.log(caption);
const results: Result[] = [];
for (const table of tables) {
  const result = { table, rows: await measure(command, table, rounds) };
  console.log(`\n${table.id}\n${markdown(result)}`);
  results.push(result);
}
if (options.save) await save(runtime, caption, results);

const missed = runtime === "deno" ? results.flatMap(missedTargets) : [];
for (const { text, isWide } of missed) console.log(`${isWide ? "FAILED" : "MISSED"}  ${text}`);
Deno.exit(missed.some(({ isWide }) => isWide) ? 1 : 0);
