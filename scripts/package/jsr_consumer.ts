import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { attempt, DENO, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { assertSourceNeedsNoInjection } from "./injections.ts";
import { outside, TYPED_OUTPUT } from "./outside.ts";
import { assertFirstExampleRuns, readmeBlock } from "./readme.ts";

export async function checkJsr(tally: Tally): Promise<void> {
  await tally.check("the source gives dnt no cause for a polyfill", assertSourceNeedsNoInjection);

  await tally.check("JSR: a dry run passes and lists only what users need", async () => {
    const { success, output } = await attempt([DENO, "publish", "--dry-run", "--allow-dirty"]);
    assert(success, output);
    const listed = output.match(/file:\/\/\S+/g)!.map((url) => fileURLToPath(url));
    const wanted = globSync(["mod.ts", "src/**/*.ts", "README.md", "LICENSE", "deno.json"], {
      cwd: path(),
    });
    assert.deepEqual(new Set(listed), new Set(wanted.map((file) => path(file))));
    return `${wanted.length} files`;
  });

  await tally.check(
    "JSR: a linked project type-checks and runs with no permissions",
    () =>
      outside(async (cwd) => {
        const config = { imports: { "@weak/ref": "jsr:@weak/ref" }, links: [path()] };
        await Deno.writeTextFile(`${cwd}/deno.json`, JSON.stringify(config));
        const command = [
          DENO,
          "run",
          "--check=all",
          "--no-prompt",
          "--v8-flags=--expose-gc",
          "typed.ts",
        ];
        assert.equal(await run(command, { cwd }), TYPED_OUTPUT);
      }),
  );

  await tally.check(
    "a clone: the README's first example runs on Deno, old and new",
    () =>
      outside(async (root) => {
        const cwd = `${root}/app`;
        await Deno.mkdir(cwd);
        await Deno.symlink(path(), `${root}/weak-ref`);
        await Deno.writeTextFile(`${cwd}/deno.json`, readmeBlock("json"));
        for (const deno of [DENO, await executableOf("deno2.5")]) {
          await assertFirstExampleRuns([deno, "run"], cwd);
        }
      }),
  );
}
