import { pathToFileURL } from "node:url";
import { DENO, resolves } from "./commands.ts";
import { config, path, STD_ADAPTERS } from "./project.ts";

/** The command that runs the suite on Deno: with the real `@std` if it can be had. */
export async function testCommand(root = path()): Promise<string[]> {
  const command = [DENO, "test", "--v8-flags=--expose-gc", "--allow-all"];
  if (await resolves(config.imports["@std/assert"])) return command;

  console.log("@std cannot be resolved from JSR: using the adapters in tests/support/std.");
  // An import map replaces the imports of deno.json, so it repeats them.
  const imports: Record<string, string> = { ...config.imports };
  for (const [name, file] of Object.entries(STD_ADAPTERS)) {
    imports[name] = pathToFileURL(`${root}/${file}`).href;
  }
  await Deno.mkdir(`${root}/.cache`, { recursive: true });
  const importMap = `${root}/.cache/import_map.json`;
  await Deno.writeTextFile(importMap, JSON.stringify({ imports }));
  return [...command, `--import-map=${importMap}`];
}
