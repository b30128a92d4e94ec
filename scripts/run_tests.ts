// Runs the suite, and the examples in the docs, on Deno. Arguments go to `deno test`.
import { show } from "./lib/commands.ts";
import { testCommand } from "./lib/test_command.ts";

Deno.exit(await show([...await testCommand(), "--doc", ...Deno.args]));
