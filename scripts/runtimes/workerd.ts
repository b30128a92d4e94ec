import { run } from "../lib/commands.ts";
import type { Tally } from "../lib/tally.ts";
import { install } from "../lib/tools.ts";
import { reportOf } from "./bare.ts";
import type { Suite } from "./bundle.ts";

// A test file is imported at the top level, and its tests run inside a request.
const MAIN = 'import "./file.js"; export default { test: () => runTests() };';

function configFor(file: string): string {
  return `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  v8Flags = ["--expose-gc"],
  services = [
    (name = "tests", worker = (
      compatibilityDate = "2026-12-01",
      globalOutbound = "nowhere",
      modules = [
        (name = "main.js", esModule = ${JSON.stringify(MAIN)}),
        (name = "file.js", esModule = embed "${file}"),
      ],
    )),
    (name = "nowhere", network = (allow = [])),
  ],
);`;
}

/** Runs each file in an isolate of its own. */
export async function testOnWorkerd(suite: Suite, tally: Tally): Promise<string> {
  const workerd = `${await install("workerd", ["workerd"])}/.bin/workerd`;
  const config = `${suite.directory}/config.capnp`;
  for (const file of suite.files) {
    await Deno.writeTextFile(config, configFor(file));
    tally.addCounts(`workerd ${file}`, await reportOf([workerd, "test", config]));
  }
  return (await run([workerd, "--version"])).split("\n")[0];
}
