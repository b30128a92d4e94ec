// Uses a tarball with libraries that replace `Promise` or have rules of their own for promises.
import assert from "node:assert/strict";
import { run } from "../lib/commands.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";

const PACKAGES = [
  "bluebird@3.7.2",
  "jsdom@31.3.0",
  "react@19.3.1",
  "react-dom@19.3.1",
  "zone.js@0.16.3",
];

const PROGRAMS = {
  "the caches under zone.js": ["rejections.mjs", "zone.js"],
  "the caches under zone.js, loaded after them": ["rejections.mjs", "zone.js", "after"],
  "the caches with Bluebird as Promise": ["rejections.mjs", "Bluebird"],
  "the caches with Bluebird as Promise, loaded after them": ["rejections.mjs", "Bluebird", "after"],
  "weakMemo with React's use": ["react.mjs"],
};

export async function checkPromises(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  await outside(async (root) => {
    const cwd = `${root}/promises`;
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });
    for (const [name, args] of Object.entries(PROGRAMS)) {
      await tally.check(`${label}: ${name}`, async () => {
        assert.equal(await run([node, ...args], { cwd }), "done");
      });
    }
  });
}
