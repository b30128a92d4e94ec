// Checks the generated actions of some seeds. It prints each fault to standard error as a line of
// JSON, because the actions log to standard output.
import process from "node:process";
import { assertNoLeak } from "../../mod.ts";
import { faultFor } from "../../tests/support/generated_actions.ts";

for (const seed of process.argv.slice(2).map(Number)) {
  const fault = await faultFor(seed, assertNoLeak);
  if (fault) process.stderr.write(`${JSON.stringify(fault)}\n`);
}
