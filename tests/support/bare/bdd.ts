// Stands in for @std/testing/bdd on hosts where no test runner works: workerd and Hermes.
import { global } from "../runtime.ts";
import type { Body, OptionsAndBody } from "../std/bdd.ts";

const tests: { name: string; ignore?: boolean; body: Body }[] = [];
const path: string[] = [];

export function describe(name: string, body: Body): void {
  path.push(name);
  body();
  path.pop();
}

export function it(name: string, ...rest: OptionsAndBody): void {
  const [{ ignore }, body] = rest.length === 2 ? rest : [{}, rest[0]];
  tests.push({ name: [...path, name].join(" "), ignore, body });
}

/** Runs the tests of this file, or counts them as skipped, and prints its report on one line. */
global.runTests = async (skipAll = false) => {
  const report = { passed: 0, skipped: 0, failures: [] as string[] };
  for (const { name, ignore, body } of tests) {
    if (ignore || skipAll) {
      report.skipped++;
      continue;
    }
    try {
      await body();
      report.passed++;
    } catch (error) {
      report.failures.push(`${name}\n${(error as Error)?.stack ?? error}`);
    }
  }
  console.log(`REPORT ${JSON.stringify(report)}`);
};
