import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { builtin, extension, fixture, onlyIf, runtime } from "../support/runtime.ts";
import { onV8 } from "./support.ts";

const options = onV8.ignore ? onV8 : needsProcesses;

/** On the other runtimes the fixture is one bundle, whose functions are found by how they start. */
const STARTS = [
  /function declared\(/,
  / arrow = \(/,
  /get area\(/,
  /async load[<(]/,
  /\*corners\(/,
  /function inner\(/,
  /^ +method\(/,
  / field\b.* = \(by/,
  /class Shape /,
];

function assertRightLines(text: string): void {
  const isSource = extension() === "ts";
  const url = isSource
    ? new URL("../support/typed_functions.ts", import.meta.url)
    : fixture("lines");
  const { relative } = builtin("path");
  const file = relative(".", builtin("url").fileURLToPath(url)).replaceAll("\\", "/");
  const lines: string[] = builtin("fs").readFileSync(url, "utf8").split("\n");
  assertEquals(
    text.match(/[\w./-]+\.[jt]s(:\d+)?(?=\))/g),
    STARTS.map((start) => `${file}:${lines.findIndex((line) => start.test(line)) + 1}`),
  );
}

describe("An answer", () => {
  let answers: string[] | undefined;
  const answer = (index: number) =>
    (answers ??= JSON.parse(runProgram(fixture("lines")).lines[0]))[index];

  it("gives the file and line of each function", options, () => assertRightLines(answer(0)));

  it("explains shared scopes only for a function that does not name the variable", options, () => {
    assertMatch(answer(1), /captures `session` +Session$/);
    assertMatch(
      answer(2),
      /innocent .*\n +captures `session` +Session\nThe functions of one scope/,
    );
  });

  const onDeno = runtime === "deno" ? options : onlyIf(false, "only Deno has permissions");
  it("gives the same lines without a permission", onDeno, () => {
    const { lines, stderr } = runProgram(fixture("lines"), [], { allow: false });
    assert(stderr === "", stderr);
    assertRightLines(JSON.parse(lines[0])[0]);
  });
});
