// Runs `deno test --v8-flags=--expose-gc` with no permission, also where JSR cannot be reached.
import { runSuite } from "./lib/test_command.ts";

await runSuite(Deno.args);
