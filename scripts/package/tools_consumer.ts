// Uses a tarball with the tools that people have, each with its default settings.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { delimiter, dirname } from "node:path";
import { attempt, run } from "../lib/commands.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import { checkLeakTools } from "./leak_tools_consumer.ts";
import { outside } from "./outside.ts";

const TYPESCRIPTS = ["5.6.3", "5.9.3", "7.1.2"];
const PACKAGES = [
  "@babel/core@8.1.9",
  "@babel/preset-env@8.1.5",
  "@types/node@22.19.1",
  "happy-dom@21.0.4",
  "jest@30.5.2",
  "jsdom@31.3.0",
  "vite@8.4.4",
  "vitest@5.1.2",
  "vue@3.5.48",
  ...TYPESCRIPTS.map((version) => `typescript-${version}@npm:typescript@${version}`),
];

/** What tests/consumer/tools/app.js prints. */
const APP_OUTPUT = "2 equal 1 1 3 released";

const PROJECTS = {
  "Node alone": { file: "node.ts", lib: ["ES2023"], types: ["node"], module: "nodenext" },
  "ES2022 and DOM": { file: "dom.ts", lib: ["ES2022", "DOM"], types: [], module: "nodenext" },
  "ESNext, DOM and Node": {
    file: "both.ts",
    lib: ["ESNext", "DOM"],
    types: ["node"],
    module: "nodenext",
    skipLibCheck: true, // Node's own types do not compile against the newest `lib`.
  },
  "Vite's template": {
    file: "dom.ts",
    lib: ["ES2023", "DOM"],
    types: ["vite/client"],
    module: "esnext",
    moduleResolution: "bundler",
    verbatimModuleSyntax: true,
    noUnusedLocals: true,
    skipLibCheck: true,
  },
};

export async function checkTools(label: string, tarball: string, tally: Tally): Promise<void> {
  const node = await executableOf("node24");
  const env = { PATH: `${dirname(node)}${delimiter}${Deno.env.get("PATH")}` };
  await outside(async (root) => {
    const cwd = `${root}/tools`;
    const options = { cwd, env };
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);
    const tool = (name: string) => `${cwd}/node_modules/.bin/${name}`;

    async function passes(words: string[]): Promise<string> {
      const { success, output } = await attempt(words, options);
      const passed = output.match(/Tests:? +(\d+) passed/)?.[1];
      assert(success && passed, output);
      return `${passed} tests`;
    }

    await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
    await run(["npm", "install", "--no-audit", "--no-fund", tarball, ...PACKAGES], options);

    await check("Jest", () => passes([tool("jest"), "jest.spec"]));
    for (const environment of ["node", "jsdom", "happy-dom"]) {
      const words = [tool("vitest"), "run", "vitest.spec", `--environment=${environment}`];
      await check(`Vitest in ${environment}`, () => passes(words));
    }
    const exits = {
      "Jest": [tool("jest"), "--runInBand", "at_exit_jest"],
      "Jest's workers": [tool("jest"), "--maxWorkers=2", "--no-cache", "at_exit_jest"],
      "Vitest's processes": [tool("vitest"), "run", "at_exit_vitest", "--pool=forks"],
      "Vitest's threads": [tool("vitest"), "run", "at_exit_vitest", "--pool=threads"],
    };
    // Jest starts workers only for more than one file.
    await Deno.copyFile(`${cwd}/at_exit_jest.test.cjs`, `${cwd}/at_exit_jest_2.test.cjs`);
    for (const [name, words] of Object.entries(exits)) {
      await check(`atExit under ${name}`, async () => {
        await Deno.writeTextFile(`${cwd}/at_exit.log`, "");
        const files = parseInt(await passes(words));
        const lines = (await Deno.readTextFile(`${cwd}/at_exit.log`)).trim().split("\n");
        const expected = ["closed", "down: exit"].flatMap((line) => Array(files).fill(line));
        assert.deepEqual(lines.sort(), expected);
      });
    }
    await check("Vue", async () => assert.equal(await run([node, "vue.mjs"], options), "done"));

    await check("Vite", async () => {
      const { success, output } = await attempt([tool("vite"), "build"], options);
      assert(success && !/externalized|warn/i.test(output), output);
      const [bundle] = globSync(`${cwd}/dist/assets/*.js`);
      // Vite's preamble asks the page whether it can preload modules.
      const page = "document = { createElement: () => ({ relList: { supports: () => true } }) }";
      const words = [node, `--import=data:text/javascript,globalThis.${page}`, bundle];
      assert.equal(await run(words, options), APP_OUTPUT);
    });

    await Deno.rename(`${root}/types`, `${cwd}/types`);
    for (const [name, { file, ...settings }] of Object.entries(PROJECTS)) {
      const compilerOptions = { target: "ES2022", strict: true, noEmit: true, ...settings };
      const config = JSON.stringify({ compilerOptions, files: [`types/${file}`] });
      for (const version of TYPESCRIPTS) {
        await check(`TypeScript ${version}, ${name}`, async () => {
          await Deno.writeTextFile(`${cwd}/tsconfig.json`, config);
          await run([node, `node_modules/typescript-${version}/bin/tsc`], options);
        });
      }
    }

    // Last, because it rewrites the installed package.
    await check("Babel for Safari 14", async () => {
      await run([node, "babel.mjs"], options);
      // The condition selects the files that a bundler gets, which are those that Babel compiled.
      assert.equal(await run([node, "--conditions=module", "app.js"], options), APP_OUTPUT);
    });
  });
  await checkLeakTools(label, tarball, tally);
}
