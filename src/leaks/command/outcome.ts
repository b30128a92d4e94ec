// What the subcommands are given, and what they give back.
import type { ReportOptions } from "../sources/report_options.ts";

export type Verdict = "leak" | "none" | "unknown";

export const EXIT_CODES: Record<Verdict, number> = { none: 0, leak: 1, unknown: 2 };

export interface Settings extends ReportOptions {
  /** Shows how far the work has come, if there is a terminal. */
  onProgress(text: string): void;
}

/** The fields that every subcommand prints for `--json`. They are described in docs/production.md. */
export interface Json {
  verdict: Verdict;
  /** Why the verdict is "unknown". */
  reason: string | null;
  findings: object[];
  /** How many findings `--ignore` has dropped. */
  ignored: number;
  [field: string]: unknown;
}

export interface Outcome {
  code: number;
  text: string;
  json: Json;
}

export function chainAsJson(rows: string[][]): { reference: string; object: string }[] {
  return rows.map(([reference, object]) => ({ reference, object }));
}

/** The line that says that `--ignore` has dropped something, if it has. */
export function ignoredLine(count: number): string[] {
  return count > 0 ? [`${count === 1 ? "1 finding was" : `${count} findings were`} ignored.`] : [];
}
