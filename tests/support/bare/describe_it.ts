// Stands in for node:test on hosts where no test runner works: workerd and Hermes.
import { global } from "../runtime.ts";

type Body = () => unknown;

const tests: { name: string; skip: unknown; body: Body }[] = [];
const path: string[] = [];

export function describe(name: string, body: Body): void {
  path.push(name);
  body();
  path.pop();
}

export function it(name: string, ...rest: [Body] | [{ skip: unknown }, Body]): void {
  const [{ skip }, body] = rest.length === 2 ? rest : [{ skip: false }, rest[0]];
  tests.push({ name: [...path, name].join(" "), skip, body });
}

/** Runs the tests of this file, or counts them as skipped, and prints its report on one line. */
global.runTests = async (skipAll = false) => {
  const report = { passed: 0, skipped: 0, failures: [] as string[] };
  for (const { name, skip, body } of tests) {
    if (skip || skipAll) {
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
