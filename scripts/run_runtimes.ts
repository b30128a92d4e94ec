// Runs the suite on every runtime other than the Deno that runs this script.
// Usage: deno task test:runtimes [runtime…] [--except=<runtime>] [--only=<part of a file name>]
import { parseArgs } from "node:util";
import { path } from "./lib/project.ts";
import { Tally } from "./lib/tally.ts";
import { OLDEST_RUNTIMES, RUNTIMES } from "./lib/tools.ts";
import { type Browser, BROWSER_NAMES } from "./runtimes/browsers.ts";
import { bundleSuite, type Suite } from "./runtimes/bundle.ts";
import { bundleForHermes, testOnHermes } from "./runtimes/hermes.ts";
import { testInBrowser } from "./runtimes/pages.ts";
import { testOnServer } from "./runtimes/servers.ts";
import { testOnWorkerd } from "./runtimes/workerd.ts";

const servers = Object.keys({ ...RUNTIMES, ...OLDEST_RUNTIMES });
const known = [...servers, ...BROWSER_NAMES, "workerd", "hermes"];
const { values: { only, except }, positionals } = parseArgs({
  args: Deno.args,
  options: { only: { type: "string", default: "" }, except: { type: "string" } },
  allowPositionals: true,
});

function narrow(suite: Suite): Suite {
  const files = suite.files.filter((file) => file.includes(only));
  if (files.length === 0) throw new Error(`no test file has "${only}" in its name`);
  return { ...suite, files };
}

/** Returns the runtime's version. */
async function test(name: string, tally: Tally): Promise<string> {
  if (!known.includes(name)) throw new Error(`it is none of ${known.join(", ")}`);
  if (name === "hermes") return testOnHermes(narrow(await bundleForHermes()), tally);
  if (name === "workerd") return testOnWorkerd(narrow(await bundleSuite("bare")), tally);
  if (name.startsWith("deno")) {
    const alias = { "@std/testing/bdd": path("tests/support/std/bdd.ts") };
    return testOnServer(name, narrow(await bundleSuite("node", { alias })), tally);
  }
  if (servers.includes(name)) return testOnServer(name, narrow(await bundleSuite("node")), tally);
  return testInBrowser(name as Browser, narrow(await bundleSuite("browser")), tally);
}

const total = new Tally();
for (const name of positionals.length ? positionals : known.filter((name) => name !== except)) {
  const tally = new Tally();
  try {
    console.log(`${name} (${await test(name, tally)}): ${tally}`);
  } catch (error) {
    console.log(`FAILED  ${name} could not run: ${(error as Error).message}`);
    tally.failed++;
  }
  total.add(tally);
}
total.exit();
