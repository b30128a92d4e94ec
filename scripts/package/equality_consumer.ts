// Uses a tarball with libraries whose objects are not quite plain ones, as keys for `structural`.
import assert from "node:assert/strict";
import { run } from "../lib/commands.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";

const PACKAGES = ["@date-fns/tz@1.4.1", "cookie@1.1.1", "fast-querystring@1.1.2", "vue@3.5.48"];

export async function checkEquality(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  await outside(async (root) => {
    const cwd = `${root}/equality`;
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], { cwd });
    await tally.check(
      `${label}: structural with fast-querystring, cookie, TZDate and Vue`,
      async () => {
        assert.equal(await run([node, "keys.mjs"], { cwd }), "done");
      },
    );
  });
}
