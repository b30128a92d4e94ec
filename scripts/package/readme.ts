import assert from "node:assert/strict";
import { run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";

/** The README's first block of code in a language. */
export function readmeBlock(language: string): string {
  return Deno.readTextFileSync(path("README.md")).split(`\`\`\`${language}\n`)[1].split("```")[0];
}

/** Saves and runs the first example as the README says, in a project that has the package. */
export async function assertFirstExampleRuns(command: string[], cwd: string): Promise<void> {
  await Deno.writeTextFile(`${cwd}/main.mjs`, readmeBlock("js"));
  const printed = await run([...command, "main.mjs"], { cwd, env: { DENO_DIR: `${cwd}/.deno` } });
  assert.equal(printed, "free 4096: released\nindex scan\nsidebar");
}
