// Runs the suite, and the examples in the docs, on Deno. Arguments go to `deno test`.
import { runSuite } from "./lib/test_command.ts";

await runSuite(["--allow-all", "--doc", "--parallel", ...Deno.args]);
