// Runs the suite, and the examples in the docs, on Deno. Without arguments it leaves out the slow
// files, which `--slow` selects. Other arguments go to `deno test`.
import { globSync } from "node:fs";
import { path } from "./lib/project.ts";
import { runSuite } from "./lib/test_command.ts";

/** These take live heap snapshots, weigh the heap, or wait for real timers and processes. */
const SLOW = [
  "docs/leaks.md",
  "src/leaks/*.ts",
  "tests/*/without_{finalization,symbol_keys}_test.ts",
  "tests/caches/memo_memory_test.ts",
  "tests/collections/{model,reclaim}_test.ts",
  "tests/down/threads/stress_test.ts",
  "tests/equality/size_test.ts",
  "tests/heap/report_test.ts",
  "tests/leaks/{answers,assert_no_leak,chains,generated,locations,origins,secrets,verdicts,watch}_test.ts",
  "tests/leaks/snapshot_observer_test.ts",
  "tests/project/examples_test.ts",
  "tests/resources/{process,shortage,surroundings}_test.ts",
];
const ALL = ["README.md", "docs/*.md", "mod.ts", "src/**/*.ts", "tests/**/*_test.ts"];

/** Deno runs each file that it is given, so a module without an example is left out. */
function filesWithTests(patterns: string[]): string[] {
  return globSync(patterns, { cwd: path() }).filter((file) =>
    file.endsWith("_test.ts") || /```[jt]s$/m.test(Deno.readTextFileSync(path(file)))
  );
}

const flags = Deno.args.filter((arg) => arg.startsWith("-") && arg !== "--slow");
const slow = filesWithTests(SLOW);
const chosen = Deno.args.includes("--slow")
  ? slow
  : filesWithTests(ALL).filter((file) => !slow.includes(file));
const named = Deno.args.filter((arg) => !arg.startsWith("-"));
const files = named.length > 0 ? named : chosen;

// Closing an inspector session would switch off the recording of coverage.
const measuresCoverage = flags.some((flag) => flag.startsWith("--coverage"));
const preload = measuresCoverage ? [] : [`--preload=${path("scripts/lib/lighten_heap.ts")}`];
// Parallel files are threads of one process, and a leak test counts the memory of all of those.
const parallel = files.some((file) => slow.includes(file)) ? [] : ["--parallel"];
// Deno would check the types of a worker each time that a test starts one.
await runSuite(
  ["--allow-all", "--doc", ...parallel, "--no-check", ...preload, ...flags, ...files],
  ["--doc", "--no-run", ...files, "tests/fixtures/holder.ts"],
);
