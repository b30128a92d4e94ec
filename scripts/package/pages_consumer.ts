// Uses a tarball's leak tests on a small Vite app in Chromium, through Playwright and Puppeteer.
import assert from "node:assert/strict";
import manifest from "../../package.json" with { type: "json" };
import { DENO, run } from "../lib/commands.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { executableOfBrowser } from "../runtimes/browsers.ts";
import { outside } from "./outside.ts";

const PACKAGES = [
  "@playwright/test@1.66.1",
  "@types/node@24",
  "puppeteer-core@26.3.0",
  `typescript@${manifest.devDependencies.typescript}`,
  "vite@8.4.6",
];

/** A check that waits for a lost page must fail, and not hang. */
const DEADLINE_MS = 300_000;

export async function checkPages(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  await outside(async (root) => {
    const cwd = `${root}/pages`;
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });

    async function withApp(words: string[]): Promise<string> {
      const env = {
        CHROMIUM: await executableOfBrowser("chromium"),
        AS_ROOT: Deno.uid() === 0 ? "1" : "",
      };
      const signal = AbortSignal.timeout(DEADLINE_MS);
      return await run([node, "serve.mjs", ...words], { cwd, env, signal });
    }

    await tally.check(`${label}: the pages of both drivers pass the type checker`, async () => {
      const flags = "--noEmit --strict --skipLibCheck --module nodenext --types node".split(" ");
      await run([node, "node_modules/typescript/bin/tsc", ...flags, "types.ts"], { cwd });
    });
    await tally.check(`${label}: a page in @playwright/test, with tracing`, async () => {
      const words = [node, "node_modules/@playwright/test/cli.js", "test"];
      assert.match(await withApp(words), /\b2 passed/);
    });
    const programs = {
      "Puppeteer on Node": [node, "drivers.mjs", "puppeteer", "with failures"],
      "Playwright on Deno": [DENO, "run", "-A", "drivers.mjs", "playwright", "with failures"],
    };
    for (const [name, words] of Object.entries(programs)) {
      await tally.check(`${label}: a page of ${name}`, async () => {
        assert.equal(await withApp(words), "done");
      });
    }
    await tally.check(`${label}: a page of Firefox is refused`, async () => {
      const env = { FIREFOX: await executableOfBrowser("firefox") };
      const signal = AbortSignal.timeout(DEADLINE_MS);
      assert.equal(await run([node, "firefox.mjs"], { cwd, env, signal }), "done");
    });
  });
}
