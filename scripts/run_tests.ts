// Runs the suite, and the examples in the docs, on Deno. Arguments go to `deno test`.
import { show } from "./lib/commands.ts";
import { takeReport, Tally } from "./lib/tally.ts";
import { testCommand } from "./lib/test_command.ts";

const report = await Deno.makeTempFile({ suffix: ".xml" });
const code = await show([
  ...await testCommand(),
  "--doc",
  "--parallel",
  `--junit-path=${report}`,
  ...Deno.args,
]);
const tally = new Tally();
tally.addReport(await takeReport(report), code === 0);
tally.exit();
