import assert from "node:assert/strict";
import { attempt, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import type { Suite } from "./bundle.ts";

const TIMEOUT_MS = 120_000;

/**
 * An acceptable result: the feature works, or its error names the release or flag that it needs.
 */
const ACCEPTABLE = /: works$|needs Bun 1\.4 or later|run Deno with --v8-flags=--expose-gc/;

/**
 * Tries the features on a release that we do not support. Each must work or give a clear error, and
 * the program must end by itself. Returns the version of the runtime.
 */
export async function testOnUnsupported(name: string, suite: Suite, tally: Tally): Promise<string> {
  const executable = await executableOf(name);
  const deno = ["run", "--no-config", "--allow-read"];
  const ways = name.startsWith("deno") ? [deno, [...deno, "--v8-flags=--expose-gc"]] : [["run"]];
  const start = (words: string[], ...args: string[]) =>
    attempt([executable, ...words, "./tests/fixtures/unsupported.js", ...args], {
      cwd: suite.directory,
      env: { DENO_DIR: path(`.cache/${name}`) },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
  await tally.check(`${name} reports an owner that rejects at exit`, async () => {
    const { success, output } = await start(ways[0], "reject");
    assert(!success && output.includes("An owner failed at exit:"), output);
  });
  for (const words of ways) {
    await tally.check(`${name} ${words.join(" ")}`, async () => {
      const { success, stdout, output } = await start(words);
      assert(success, `it failed, or did not end by itself:\n${output}`);
      const lines = stdout.trim().split("\n");
      assert.deepEqual(lines.filter((line) => !ACCEPTABLE.test(line)), []);
      assert.equal(lines.at(-1), "atExit: works");
      const working = lines.filter((line) => line.endsWith(": works"));
      return `${working.length} of ${lines.length} features work, and the rest say why not`;
    });
  }
  return (await run([executable, "--version"])).match(/\d+\.\d+\.\d+/)![0];
}
