// Uses a tarball's Cleaner on real files and libraries, with no flag that exposes a collector.
import assert from "node:assert/strict";
import { DENO, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";
import { installPgNative, withPostgres } from "./postgres.ts";

const PACKAGES = [
  "jsdom@31.3.0",
  "pg@8.23.1",
  "piscina@5.4.0",
  "react@19.3.1",
  "react-dom@19.3.1",
  "sql.js@1.17.0",
];

/** The programs in tests/consumer/resources that test the recipes of the docs. */
const RECIPES = {
  "a deadline on make and close": "deadlines.mjs",
  "React's StrictMode": "react.mjs",
  "Piscina": "piscina.mjs",
  "a WeakKeyMap's values": "weak_key_map.mjs",
};

const WITH_FEW_DESCRIPTORS = ["sh", "-c", 'ulimit -n 1024 && exec "$@"', "sh"];
/** A pool that stalls for good must fail its check, and not hang it. */
const TIMEOUT_MS = 180_000;

/** Writes each block of the docs whose first line names a file to that file. */
async function copyRecipes(directory: string): Promise<void> {
  const page = await Deno.readTextFile(path("docs/resources.md"));
  for (const [, name, code] of page.matchAll(/^```js.*\n\/\/ (\w+\.mjs)\n([^]*?)^```/gm)) {
    await Deno.writeTextFile(`${directory}/${name}`, code);
  }
}

export async function checkResources(label: string, tarball: string, tally: Tally): Promise<void> {
  const runtimes = {
    "Deno": [DENO, "run", "--allow-read", "--allow-env", "--allow-net=127.0.0.1"],
    "Node 20": [await executableOf("node20")],
    "Node 24": [await executableOf("node24")],
    "Bun": [await executableOf("bun")],
  };
  await outside(async (root) => {
    const cwd = `${root}/resources`;
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);
    const output = (words: string[]) =>
      run(words, { cwd, signal: AbortSignal.timeout(TIMEOUT_MS) });

    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });

    for (const [runtime, command] of Object.entries(runtimes)) {
      for (const method of ["open", "own"]) {
        await check(
          `forgotten files cause no EMFILE with ${method} on ${runtime}`,
          () => output([...WITH_FEW_DESCRIPTORS, ...command, "files.mjs", method]),
        );
        await check(
          `forgotten sql.js statements stay near the limit with ${method} on ${runtime}`,
          () => output([...command, "statements.mjs", method]),
        );
      }
    }

    await copyRecipes(cwd);
    await check("Postgres starts and stops", () =>
      withPostgres(async (url) => {
        for (const runtime of ["Deno", "Node 24"] as const) {
          await check(
            `the recipe for a pool loses no money on ${runtime}`,
            () => output([...runtimes[runtime], "pool.mjs", url]),
          );
        }
        await check("the recipe for a pool works with pg-native", async () => {
          await installPgNative(cwd, runtimes["Node 24"][0]);
          await output([...runtimes["Node 24"], "pool.mjs", url, "native"]);
        });
      }));
    for (const [runtime, command] of Object.entries(runtimes)) {
      await check(`the recipe for a temporary file in a response, on ${runtime}`, async () => {
        const permission = runtime === "Deno" ? ["--allow-write"] : [];
        assert.equal(await output([...command, ...permission, "download.mjs"]), "done");
      });
    }
    for (const [name, program] of Object.entries(RECIPES)) {
      await check(`the recipe for ${name}`, async () => {
        assert.equal(await output([...runtimes["Node 24"], program]), "done");
      });
    }
  });
}
