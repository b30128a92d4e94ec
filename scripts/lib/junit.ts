// Reads the JUnit reports that the test runners of Deno, Node and Bun write.
import { XMLParser } from "fast-xml-parser";

export type Outcome = "passed" | "failed" | "skipped";

interface TestCase {
  "@_name": string;
}

interface Suite {
  testsuite?: Suite[];
  testcase?: TestCase[];
}

const parser = new XMLParser({
  ignoreAttributes: false,
  isArray: (name) => name === "testsuite" || name === "testcase",
});

function casesOf({ testsuite = [], testcase = [] }: Suite): TestCase[] {
  return [...testcase, ...testsuite.flatMap(casesOf)];
}

function outcomeOf(testCase: TestCase): Outcome {
  if ("failure" in testCase || "error" in testCase) return "failed";
  return "skipped" in testCase ? "skipped" : "passed";
}

/** The outcome of each test in a report. */
export function outcomesIn(xml: string): Outcome[] {
  const cases = casesOf(parser.parse(xml).testsuites ?? {});
  // Deno lists each `describe` as a test too, and names a test in it "group > test".
  const groups = new Set(cases.map((test) => test["@_name"].split(" > ").slice(0, -1).join(" > ")));
  return cases.filter((test) => !groups.has(test["@_name"])).map(outcomeOf);
}

/** Reads a report and removes it, so that it cannot be taken for that of a later run. */
export async function takeReport(file: string): Promise<string> {
  const xml = await Deno.readTextFile(file).catch(() => "");
  await Deno.remove(file).catch(() => {});
  return xml;
}
