// Runs the suite on the runtimes other than Deno.
// Usage: deno task test:runtimes [runtime…] [--only=<part of a file name>]
import { parseArgs } from "node:util";
import { Tally } from "./lib/tally.ts";
import { RUNTIMES } from "./lib/tools.ts";
import { type Browser, BROWSER_NAMES } from "./runtimes/browsers.ts";
import { bundleSuite } from "./runtimes/bundle.ts";
import { testInBrowser } from "./runtimes/pages.ts";
import { testOnServer } from "./runtimes/servers.ts";

const known = [...Object.keys(RUNTIMES), ...BROWSER_NAMES];
const { values: { only }, positionals } = parseArgs({
  args: Deno.args,
  options: { only: { type: "string", default: "" } },
  allowPositionals: true,
});

async function test(name: string, tally: Tally): Promise<string> {
  if (!known.includes(name)) throw new Error(`it is none of ${known.join(", ")}`);
  const suite = await bundleSuite(name in RUNTIMES ? "node" : "browser");
  suite.files = suite.files.filter((file) => file.includes(only));
  if (suite.files.length === 0) throw new Error(`no test file has "${only}" in its name`);
  return name in RUNTIMES
    ? testOnServer(name, suite, tally)
    : testInBrowser(name as Browser, suite, tally);
}

const total = new Tally();
for (const name of positionals.length ? positionals : known) {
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
