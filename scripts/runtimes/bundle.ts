import { globSync } from "node:fs";
import { build } from "esbuild";
import { path, remove, STD_ADAPTERS } from "../lib/project.ts";
import { install } from "../lib/tools.ts";

export interface Suite {
  /** Has the layout of the project, with `.js` for `.ts`. */
  directory: string;
  /** The test files, relative to `directory`. */
  files: string[];
}

/** Compiles each test, fixture and example into one file that needs no import map. */
export async function bundleSuite(platform: "node" | "browser"): Promise<Suite> {
  const find = (pattern: string) => globSync(pattern, { cwd: path() }).sort();
  const tests = find("tests/*/*_test.ts");
  const inBrowser = platform === "browser";
  const local = {
    "@weak/ref": "mod.ts",
    ...STD_ADAPTERS,
    ...inBrowser && { "node:test": "tests/support/browser/describe_it.ts" },
  };
  const modules = await install("suite", ["fast-check", "immutable", "mocha", "assert"]);
  const directory = path(`.cache/suite/${platform}`);
  remove(directory);
  await build({
    absWorkingDir: path(),
    entryPoints: [
      ...tests,
      ...find("tests/fixtures/*.ts"),
      ...find(inBrowser ? "tests/support/browser/report.ts" : "examples/*.ts"),
    ],
    outbase: ".",
    outdir: directory,
    bundle: true,
    format: "esm",
    target: "es2022",
    platform,
    nodePaths: [modules],
    // The sideEffects flag of package.json speaks of the library, not of the tests.
    ignoreAnnotations: true,
    alias: {
      ...Object.fromEntries(Object.entries(local).map(([name, file]) => [name, path(file)])),
      ...inBrowser && { "node:assert": `${modules}/assert` },
    },
    ...inBrowser && {
      external: ["node:process"],
      inject: [path("tests/support/browser/process.ts")],
    },
  });
  await Deno.writeTextFile(`${directory}/package.json`, '{ "type": "module" }');
  await Deno.copyFile(`${modules}/mocha/mocha.js`, `${directory}/mocha.js`);
  return { directory, files: tests.map((file) => file.replace(/\.ts$/, ".js")) };
}
