import { globSync } from "node:fs";
import { build, type BuildOptions } from "esbuild";
import { path, remove, STD_ADAPTERS } from "../lib/project.ts";
import { install } from "../lib/tools.ts";

export interface Suite {
  /** Has the layout of the project, with `.js` for `.ts`. */
  directory: string;
  /** The test files, relative to `directory`. */
  files: string[];
}

/** A bare host, such as workerd or Hermes, has no test runner and no files. */
type Platform = "node" | "browser" | "bare";

/** Compiles each test, fixture and example into one file that needs no import map. */
export async function bundleSuite(platform: Platform, options: BuildOptions = {}): Promise<Suite> {
  const find = (pattern: string) => globSync(pattern, { cwd: path() }).sort();
  const tests = find("tests/**/*_test.ts");
  const others = {
    node: ["tests/fixtures/*.ts", "examples/*.ts", "mod.ts"],
    browser: ["tests/fixtures/*.ts", "tests/support/browser/report.ts"],
    bare: [],
  }[platform];
  const hasNode = platform === "node";
  const local = {
    "@weak/ref": "mod.ts",
    ...STD_ADAPTERS,
    "@std/testing/bdd": `tests/support/${platform}/bdd.ts`,
  };
  const modules = await install("suite", ["fast-check", "immutable", "mocha", "assert"]);
  const directory = path(`.cache/suite/${platform}`);
  remove(directory);
  await build({
    absWorkingDir: path(),
    entryPoints: [...tests, ...others.flatMap(find)],
    outbase: ".",
    outdir: directory,
    bundle: true,
    format: "esm",
    target: "es2022",
    platform: hasNode ? "node" : "browser",
    nodePaths: [modules],
    // The sideEffects flag of package.json speaks of the library, not of the tests.
    ignoreAnnotations: true,
    ...!hasNode && {
      // Some fixtures are programs for a server. A browser never loads those.
      external: ["node:*"],
      inject: [path("tests/support/browser/process.ts")],
    },
    ...options,
    alias: {
      ...Object.fromEntries(Object.entries(local).map(([name, file]) => [name, path(file)])),
      ...!hasNode && { "node:assert": `${modules}/assert` },
      ...options.alias,
    },
  });
  await Deno.writeTextFile(`${directory}/package.json`, '{ "type": "module" }');
  await Deno.copyFile(path("README.md"), `${directory}/README.md`);
  await Deno.copyFile(`${modules}/mocha/mocha.js`, `${directory}/mocha.js`);
  return { directory, files: tests.map((file) => file.replace(/\.ts$/, ".js")) };
}
