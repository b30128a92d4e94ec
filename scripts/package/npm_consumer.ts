import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import manifest from "../../package.json" with { type: "json" };
import { run } from "../lib/commands.ts";
import type { Check, Tally } from "../lib/tally.ts";
import { executableOf, install } from "../lib/tools.ts";
import { outside, TYPED_OUTPUT } from "./outside.ts";

const WEAK_SET_BUDGET = 2560;

/** The least that a consumer's tsconfig needs. The README says the same. */
const LIB = ["ES2022", "ESNext.Disposable", "DOM"];

/** Packs a directory as `npm publish` would, and returns the path of the tarball. */
export async function pack(directory: string, destination: string): Promise<string> {
  const output = await run(["npm", "pack", "--silent", `--pack-destination=${destination}`], {
    cwd: directory,
  });
  return `${destination}/${output.split("\n").at(-1)}`;
}

/** Installs the package from `source` in a new project, and uses it as a consumer would. */
export async function checkConsumer(label: string, source: string, tally: Tally): Promise<void> {
  const tools = `${await install("package", ["publint", "@arethetypeswrong/cli"])}/.bin`;
  const node = await executableOf("node20");
  await outside(async (cwd) => {
    const installed = `${cwd}/node_modules/@weak/ref`;
    const check = (name: string, body: Check) => tally.check(`${label}: ${name}`, body);

    await check("installs, with no dependencies", async () => {
      await Deno.writeTextFile(`${cwd}/package.json`, '{ "type": "module" }');
      await run(["npm", "install", source], { cwd });
      const { packages } = JSON.parse(await Deno.readTextFile(`${cwd}/package-lock.json`));
      assert.deepEqual(Object.keys(packages), ["", "node_modules/@weak/ref"]);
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

    await run(["npm", "install", `typescript@${manifest.devDependencies.typescript}`], { cwd });
    for (const [module, moduleResolution] of [["nodenext", "nodenext"], ["esnext", "bundler"]]) {
      await check(`compiles strictly under ${moduleResolution}`, async () => {
        const compilerOptions = {
          module,
          moduleResolution,
          strict: true,
          target: "ES2022",
          lib: LIB,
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

    // The linters take a tarball, and what a git URL gives exists only as a folder.
    const tarball = `${cwd}/installed.tgz`;
    await check("passes publint", async () => {
      await Deno.symlink(installed, `${cwd}/package`);
      await run(["tar", "-chzf", tarball, "package"], { cwd });
      await run([`${tools}/publint`, "run", tarball, "--strict"], { cwd });
    });
    await check("passes Are The Types Wrong", async () => {
      await run([`${tools}/attw`, tarball], { cwd });
    });

    await check(`bundles WeakSet alone in ${WEAK_SET_BUDGET} bytes`, () => {
      const { outputFiles } = buildSync({
        stdin: { contents: 'export { WeakSet } from "@weak/ref";', resolveDir: cwd },
        bundle: true,
        minify: true,
        format: "esm",
        write: false,
      });
      const { length } = gzipSync(outputFiles[0].contents, { level: 9 });
      assert(length <= WEAK_SET_BUDGET, `it takes ${length}`);
      return `${length} minified and gzipped`;
    });
  });
}
