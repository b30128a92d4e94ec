// The package checks also run the first example after installing the package as the README says.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { needsProcesses, runSource } from "../support/programs.ts";
import { builtin, projectFile } from "../support/runtime.ts";

const readme = (): string => builtin("fs").readFileSync(projectFile("README.md"), "utf8");

/** The first example that imports `name`. */
function exampleOf(name: string): string {
  const blocks = [...readme().matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code);
  return blocks.find((code) => code.match(`import {.* ${name}\\b`))!;
}

/** Forgets a `Buf` and a control object, and ends when the control object has been collected. */
const FORGET = `
  import { collectUntil } from "@weak/ref";
  const control = (() => (new Buf(8192), new WeakRef({})))();
  let rounds = 0;
  await collectUntil(() => !control.deref() && ++rounds > 8);`;

const FIRST_LINES = ["free 4096: released", "index scan", "sidebar"];

describe("The README's example", () => {
  const printed = { weakRef: FIRST_LINES, Cleaner: ["true"], WeakCache: ["true"] };
  for (const [name, lines] of Object.entries(printed)) {
    it(`of ${name} prints what its comments say`, needsProcesses, () => {
      const example = exampleOf(name);
      assertEquals(runSource(example), { code: 0, lines, stderr: "" });
      for (const line of lines) assert(example.includes(`; // ${line}\n`), line);
    });
  }

  it("frees a forgotten Buf", needsProcesses, () => {
    const { code, lines } = runSource(exampleOf("weakRef") + FORGET);
    assertEquals([code, lines], [0, [...FIRST_LINES, "free 8192: collected"]]);
  });

  it("of the wrong form never frees one", needsProcesses, () => {
    const [, field] = readme().match(/`(#handle = .*?)`/)!;
    const source = `
      import { weakRef } from "@weak/ref";
      const free = console.log;
      class Buf { #pointer = 1; ${field}; }`;
    assertEquals(runSource(source + FORGET), { code: 0, lines: [], stderr: "" });
  });
});
