import { attempt, inParallel, run } from "../lib/commands.ts";
import { takeReport } from "../lib/junit.ts";
import { path } from "../lib/project.ts";
import type { Tally } from "../lib/tally.ts";
import { executableOf } from "../lib/tools.ts";
import type { Suite } from "./bundle.ts";

const FILE_TIMEOUT_MS = 180_000;

function flagsFor(runtime: string, report: string): string[] {
  if (runtime.startsWith("deno")) {
    const flags = ["--no-config", "--no-check", "--v8-flags=--expose-gc", "--allow-all"];
    return ["test", ...flags, "--unstable-broadcast-channel", `--junit-path=${report}`];
  }
  if (runtime.startsWith("bun")) {
    const timeout = `--timeout=${FILE_TIMEOUT_MS}`;
    return ["test", timeout, "--reporter=junit", `--reporter-outfile=${report}`];
  }
  return [
    "--expose-gc",
    ...["--test-reporter=junit", `--test-reporter-destination=${report}`],
    ...["--test-reporter=spec", "--test-reporter-destination=stdout"],
  ];
}

/** Runs each file in a process of its own, since some of them remove globals. */
export async function testOnServer(runtime: string, suite: Suite, tally: Tally): Promise<string> {
  const executable = await executableOf(runtime);
  await inParallel(suite.files, async (file) => {
    const report = `${suite.directory}/${file}.xml`;
    const command = [executable, ...flagsFor(runtime, report), `./${file}`];
    const { success, output } = await attempt(command, {
      cwd: suite.directory,
      // Two releases of Deno that share a cache keep emptying it for each other.
      env: { DENO_DIR: path(`.cache/${runtime}`) },
      signal: AbortSignal.timeout(FILE_TIMEOUT_MS),
    });
    tally.addReport(await takeReport(report), success);
    if (!success) console.log(`FAILED  ${runtime} ${file}\n${output}`);
  });
  return (await run([executable, "--version"])).match(/\d+\.\d+\.\d+/)![0];
}
