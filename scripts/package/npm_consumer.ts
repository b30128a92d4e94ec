import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import manifest from "../../package.json" with { type: "json" };
import { run } from "../lib/commands.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf, install } from "../lib/tools.ts";
import { assertNothingInjected } from "./injections.ts";
import { outside, TYPED_OUTPUT } from "./outside.ts";
import { assertFirstExampleRuns, readmeBlock } from "./readme.ts";

const WEAK_SET_BUDGET = 3072;
const MOST_BYTES = 1_200_000;
const MOST_FILES = 300;

/** The newest npm, whose defaults are the strictest. It needs a newer Node than we do. */
async function npm(words: string[], cwd: string): Promise<string> {
  const cli = `${await install("npm", ["npm"])}/npm/bin/npm-cli.js`;
  return await run([await executableOf("node24"), cli, ...words], { cwd });
}

/** Packs a directory as `npm publish` would, and returns the path of the tarball. */
export async function pack(directory: string, destination: string): Promise<string> {
  const output = await npm(["pack", "--silent", `--pack-destination=${destination}`], directory);
  return `${destination}/${output.split("\n").at(-1)}`;
}

/** Installs the package from the git repository in `checkout`, with the README's command. */
export async function checkGitInstall(checkout: string, tally: Tally): Promise<void> {
  await tally.check(
    "git URL: installs, and runs the README's first example on Node 20",
    () =>
      outside(async (cwd) => {
        const [, flags] = readmeBlock("sh").match(/npm install (.*) git\+/)!;
        await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
        await npm(["install", ...flags.split(" "), `git+${pathToFileURL(checkout)}`], cwd);
        const node = await executableOf("node20");
        await assertFirstExampleRuns([node], cwd);
        assert.equal(await run(["npx", "weak-ref", "--version"], { cwd }), manifest.version);
      }),
  );
}

function bundle(contents: string, resolveDir: string): string {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir },
    bundle: true,
    minify: true,
    format: "esm",
    external: ["node:*"],
    write: false,
  });
  return outputFiles[0].text;
}

/** Installs the package from `tarball` in a new project, and uses it as a consumer would. */
export async function checkConsumer(label: string, tarball: string, tally: Tally): Promise<void> {
  const tools = `${await install("package", ["publint", "@arethetypeswrong/cli"])}/.bin`;
  const node = await executableOf("node20");
  await outside(async (cwd) => {
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);

    await check("installs, with no dependencies", async () => {
      await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
      await npm(["install", tarball], cwd);
      const { packages } = JSON.parse(await Deno.readTextFile(`${cwd}/package-lock.json`));
      assert.deepEqual(Object.keys(packages), ["", "node_modules/@weak/ref"]);
    });

    await check(`takes at most ${MOST_BYTES} bytes in ${MOST_FILES} files`, () => {
      const files = readdirSync(`${cwd}/node_modules/@weak/ref`, {
        recursive: true,
        withFileTypes: true,
      }).filter((entry) => entry.isFile());
      const bytes = files.reduce((sum, f) => sum + statSync(`${f.parentPath}/${f.name}`).size, 0);
      const found = `${bytes} bytes in ${files.length} files`;
      assert(bytes <= MOST_BYTES && files.length <= MOST_FILES, found);
      return found;
    });

    await check("has no injected polyfill or shim", () => {
      assertNothingInjected(`${cwd}/node_modules/@weak/ref`);
    });

    const loaders = {
      "import": ["load.mjs"],
      "require": ["load.cjs"],
      "require, where that cannot load ESM": ["--no-experimental-require-module", "load.cjs"],
    };
    for (const [how, args] of Object.entries(loaders)) {
      await check(`does the main job by ${how}`, async () => {
        assert.equal(await run([node, "--expose-gc", ...args], { cwd }), "done");
      });
    }

    await check("loads where the name WeakSet is global, as in the REPL", async () => {
      const script = `const { WeakSet, weakRef } = require("@weak/ref");
        weakRef(() => {}, { data: new Error() }).strong.release();
        new WeakSet([globalThis]).size`;
      assert.equal(await run([node, "-p", script], { cwd }), "1");
    });

    await check("is one copy for import and require, in Node and in a bundle", async () => {
      await run([node, "two_copies.mjs"], { cwd });
      const code = bundle('import "./load.cjs"; export * from "@weak/ref";', cwd);
      assert.equal(code.split("is not a [key, value] pair").length - 1, 1);
    });

    await check("loads one file, and the leak tools only when they are used", async () => {
      await run([node, "--no-experimental-require-module", "late_analysis.cjs"], { cwd });
    });

    await check("keeps the names of its functions and classes", async () => {
      await run([node, "names.mjs"], { cwd });
    });

    await run(["npm", "install", `typescript@${manifest.devDependencies.typescript}`], { cwd });
    for (const [module, moduleResolution] of [["nodenext", "nodenext"], ["esnext", "bundler"]]) {
      await check(`compiles strictly under ${moduleResolution}`, async () => {
        const compilerOptions = {
          module,
          moduleResolution,
          strict: true,
          target: "ES2022",
          lib: ["ES2022", "DOM"],
          outDir: module,
        };
        await Deno.writeTextFile(
          `${cwd}/tsconfig.json`,
          JSON.stringify({ compilerOptions, files: ["typed.ts"] }),
        );
        await run([node, "node_modules/typescript/bin/tsc"], { cwd });
        assert.equal(await run([node, "--expose-gc", `${module}/typed.js`], { cwd }), TYPED_OUTPUT);
      });
    }

    await check("passes publint", async () => {
      await run([`${tools}/publint`, "run", tarball, "--strict"], { cwd });
    });
    await check("passes Are The Types Wrong", async () => {
      await run([`${tools}/attw`, tarball], { cwd });
    });

    await check("ships no leak test to those who use none", () => {
      const sign = /getHeapSnapshot|expose-gc|still alive|heap snapshot/;
      const others = "weakRef, monitor, adopt, WeakKeyMap, WeakCache, weakMemo, weakMethod";
      assert.doesNotMatch(bundle(`export { ${others} } from "@weak/ref";`, cwd), sign);
      assert.match(bundle('export { whyAlive } from "@weak/ref";', cwd), sign);
    });

    await check("ships no Cleaner to those who use none", () => {
      const sign = /onForgotten|forcedGcs/;
      const others = "weakRef, monitor, adopt, WeakKeyMap, WeakCache, weakMemo, collectUntil";
      assert.doesNotMatch(bundle(`export { ${others} } from "@weak/ref";`, cwd), sign);
      assert.match(bundle('export { Cleaner } from "@weak/ref";', cwd), sign);
    });

    await check(`bundles WeakSet alone in ${WEAK_SET_BUDGET} bytes`, () => {
      const code = bundle('export { WeakSet } from "@weak/ref";', cwd);
      const { length } = gzipSync(code, { level: 9 });
      assert(length <= WEAK_SET_BUDGET, `it takes ${length}`);
      return `${length} minified and gzipped`;
    });
  });
}
