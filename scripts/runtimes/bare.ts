import { attempt } from "../lib/commands.ts";
import type { Report } from "../lib/tally.ts";

const FILE_TIMEOUT_MS = 180_000;

/** Runs a command that ends in `runTests` of tests/support/bare, and reads its report. */
export async function reportOf(command: string[]): Promise<Report> {
  const { success, output } = await attempt(command, {
    signal: AbortSignal.timeout(FILE_TIMEOUT_MS),
  });
  const report = output.match(/^REPORT (.*)$/m)?.[1];
  if (success && report) return JSON.parse(report);
  return { passed: 0, skipped: 0, failures: [`the file did not run to its end\n${output}`] };
}
