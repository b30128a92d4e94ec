import { createRequire } from "node:module";
import { inParallel, run } from "../lib/commands.ts";
import { path } from "../lib/project.ts";
import type { Tally } from "../lib/tally.ts";
import { install } from "../lib/tools.ts";
import { reportOf } from "./bare.ts";
import { bundleSuite, type Suite } from "./bundle.ts";

const MODULES = path(".cache/hermes/node_modules");

/** These files test DOWN messages, which need the `FinalizationRegistry` that Hermes lacks. */
const NEEDS_FINALIZATION = /^tests\/down\/|minimal_host|without_dispose|without_symbol_keys/;

/** Compiles as Metro does for a React Native app. */
function compile(code: string, filename: string): string {
  const require = createRequire(`${MODULES}/`);
  const options = {
    dev: false,
    enableBabelRuntime: false,
    disableImportExportTransform: true,
    // The Hermes on npm predates classes and block scopes.
    unstable_transformProfile: "hermes-legacy",
  };
  return require("@babel/core").transformSync(code, {
    filename,
    configFile: false,
    compact: false,
    presets: [[require("@react-native/babel-preset"), options]],
  }).code;
}

/** Bundles the suite on the npm package, each file of which goes through React Native's preset. */
export async function bundleForHermes(): Promise<Suite> {
  await install("hermes", ["hermes-engine-cli", "@babel/core", "@react-native/babel-preset"]);
  await run(["npm", "run", "prepare"]);
  return await bundleSuite("bare", {
    format: "iife",
    define: { "import.meta.url": '""' },
    alias: { "@weak/ref": path("dist/esm/mod.js") },
    plugins: [{
      name: "react-native",
      setup(build) {
        build.onLoad({ filter: /dist.esm.*\.js$/ }, async ({ path }) => ({
          contents: compile(await Deno.readTextFile(path), path),
        }));
      },
    }],
  });
}

export async function testOnHermes(suite: Suite, tally: Tally): Promise<string> {
  const platform = { linux: "linux64", darwin: "osx" }[Deno.build.os as string] ?? "win64";
  const hermes = `${MODULES}/hermes-engine-cli/${platform}-bin/hermes`;
  await inParallel(suite.files, async (file) => {
    const program = `${suite.directory}/${file}`;
    const tests = compile(await Deno.readTextFile(program), program);
    await Deno.writeTextFile(
      program,
      `"use strict";\nvar console = { log: print };\n${tests}\nrunTests(${
        NEEDS_FINALIZATION.test(file)
      });`,
    );
    // Hermes has WeakRef only together with its queue of microtasks.
    tally.addCounts(`hermes ${file}`, await reportOf([hermes, "-w", "-Xmicrotask-queue", program]));
  });
  return (await run([hermes, "--version"])).match(/Hermes release version: (.*)/)![1];
}
