// Uses a tarball's command on a running Fastify service, which was built with source maps.
import assert from "node:assert/strict";
import { attempt, run } from "../lib/commands.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { outside } from "./outside.ts";
import { buildService, SERVICE_PACKAGES, withService } from "./service.ts";

const COMMAND = "node_modules/.bin/weak-ref";

export async function checkProduction(label: string, tarball: string, tally: Tally): Promise<void> {
  const [node20, node] = [await executableOf("node20"), await executableOf("node24")];
  await outside(async (root) => {
    const cwd = `${root}/production`;
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);
    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...SERVICE_PACKAGES], { cwd });
    buildService(cwd);
    await Deno.mkdir(`${cwd}/maps`);
    await Deno.rename(`${cwd}/dist/service.js.map`, `${cwd}/maps/service.js.map`);

    await check(
      "watch on Node 20 names its flag, and with it a leak in minified code",
      () =>
        withService({ cwd, node, leak: "timer", rate: 2000 }, async ({ address }) => {
          const words = [node20, COMMAND, "watch", address, "--for=15s", "--maps=maps"];
          const refusal = await attempt(words, { cwd });
          const [, flag] = refusal.output.match(/^Cannot watch .*NODE_OPTIONS=(\S+)\n$/)!;
          const { code, stdout, output } = await attempt(words, {
            cwd,
            env: { NODE_OPTIONS: flag },
          });
          assert.match(
            stdout,
            /a minute\n +made in +startHeartbeat \(\S*service\.ts:\d+\)/,
            output,
          );
          assert.deepEqual([refusal.code, code], [2, 1], output);
        }),
    );
  });
}
