import { attempt, run } from "../lib/commands.ts";
import { takeReport, type Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import type { Suite } from "./bundle.ts";

const FILE_TIMEOUT_MS = 180_000;

/** Runs each file in a process of its own, since some of them remove globals. */
export async function testOnServer(runtime: string, suite: Suite, tally: Tally): Promise<string> {
  const executable = await executableOf(runtime);
  const report = `${suite.directory}/report.xml`;
  const flags = runtime === "bun"
    ? ["test", `--timeout=${FILE_TIMEOUT_MS}`, "--reporter=junit", `--reporter-outfile=${report}`]
    : [
      "--expose-gc",
      ...["--test-reporter=junit", `--test-reporter-destination=${report}`],
      ...["--test-reporter=spec", "--test-reporter-destination=stdout"],
    ];
  for (const file of suite.files) {
    const { success, output } = await attempt([executable, ...flags, `./${file}`], {
      cwd: suite.directory,
      signal: AbortSignal.timeout(FILE_TIMEOUT_MS),
    });
    tally.addReport(await takeReport(report), success);
    if (!success) console.log(`FAILED  ${runtime} ${file}\n${output}`);
  }
  return await run([executable, "--version"]);
}
