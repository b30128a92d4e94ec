// Runs the suite, and the examples in the docs, on Deno. Arguments go to `deno test`.
import { path } from "./lib/project.ts";
import { runSuite } from "./lib/test_command.ts";

// Closing an inspector session would switch off the recording of coverage.
const measuresCoverage = Deno.args.some((arg) => arg.startsWith("--coverage"));
const preload = measuresCoverage ? [] : [`--preload=${path("scripts/lib/lighten_heap.ts")}`];
await runSuite(["--allow-all", "--doc", "--parallel", ...preload, ...Deno.args]);
