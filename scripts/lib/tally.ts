import { outcomesIn } from "./junit.ts";

export type Check = () => string | void | Promise<string | void>;

/** What a test file says of itself on a runtime that writes no JUnit report. */
export interface Report {
  passed: number;
  skipped: number;
  failures: string[];
}

/** Counts results, and prints them in the form that `.ci/run` adds up. */
export class Tally {
  passed = 0;
  failed = 0;
  skipped = 0;

  add(other: Tally): void {
    this.passed += other.passed;
    this.failed += other.failed;
    this.skipped += other.skipped;
  }

  /** Counts one check, which fails by throwing. What it returns is shown beside its name. */
  async check(name: string, body: Check): Promise<void> {
    try {
      const detail = await body();
      console.log(`ok      ${name}${detail ? `: ${detail}` : ""}`);
      this.passed++;
    } catch (error) {
      console.log(`FAILED  ${name}: ${error instanceof Error ? error.message : error}`);
      this.failed++;
    }
  }

  /** Counts the tests of one file. A file that ran nothing never counts as clean. */
  addCounts(label: string, { passed, skipped, failures }: Report): void {
    if (passed + skipped + failures.length === 0) failures = ["no test ran"];
    this.passed += passed;
    this.skipped += skipped;
    this.failed += failures.length;
    for (const failure of failures) console.log(`FAILED  ${label}: ${failure}`);
  }

  /**
   * Counts the tests in a JUnit report. A run that failed, or ran nothing, never counts as clean.
   */
  addReport(xml: string, success: boolean): void {
    const outcomes = outcomesIn(xml);
    for (const outcome of outcomes) this[outcome]++;
    if ((!success || outcomes.length === 0) && !outcomes.includes("failed")) this.failed++;
  }

  toString(): string {
    return `${this.passed} passed, ${this.failed} failed, ${this.skipped} skipped`;
  }

  exit(): never {
    console.log(String(this));
    Deno.exit(this.failed > 0 ? 1 : 0);
  }
}
