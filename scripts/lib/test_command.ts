import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { attempt, DENO, resolves, show } from "./commands.ts";
import { takeReport } from "./junit.ts";
import { config, path, STD_ADAPTERS } from "./project.ts";
import { Tally } from "./tally.ts";

/** Deno 2.5 always has these on, and refuses the flags and the settings that later ones need. */
const SANITIZERS = { DENO_TEST_SANITIZE_OPS: "1", DENO_TEST_SANITIZE_RESOURCES: "1" };

/** The command that runs the suite on Deno: with the real `@std` if it can be had. */
async function testCommand(): Promise<string[]> {
  const command = [DENO, "test", "--v8-flags=--expose-gc"];
  if (await resolves(config.imports["@std/assert"])) return command;

  console.log("@std cannot be resolved from JSR: using the adapters in tests/support/std.");
  // An import map replaces the imports of deno.json, so it repeats them.
  const imports: Record<string, string> = { ...config.imports };
  for (const [name, file] of Object.entries(STD_ADAPTERS)) {
    imports[name] = pathToFileURL(path(file)).href;
  }
  await Deno.mkdir(path(".cache"), { recursive: true });
  const importMap = path(".cache/import_map.json");
  await Deno.writeTextFile(importMap, JSON.stringify({ imports }));
  return [...command, `--import-map=${importMap}`];
}

/**
 * Runs the suite with more arguments for `deno test`, prints the counts, and exits. With `typeArgs`,
 * a second `deno test` checks the types meanwhile.
 */
export async function runSuite(args: string[], typeArgs?: string[]): Promise<never> {
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const command = await testCommand();
  const typeCheck = typeArgs && attempt([...command, ...typeArgs]);
  const code = await show([...command, `--junit-path=${report}`, ...args], { env: SANITIZERS });
  const tally = new Tally();
  if (typeCheck) {
    const { success, output } = await typeCheck;
    await tally.check("the types", () => assert(success, output));
  }
  tally.addReport(await takeReport(report), code === 0);
  return tally.exit();
}
