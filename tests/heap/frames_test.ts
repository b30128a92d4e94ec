import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { madeInLines } from "../../src/heap/answer/frames.ts";
import { declaredName } from "../../src/heap/answer/source_text.ts";
import { packageOf, SNAPSHOT_ONLY } from "../../src/heap/graph/source_files.ts";
import { hasAnalysis } from "../leaks/support.ts";

/** Each frame is written as "name file", innermost first. */
function madeIn(...frames: string[]): string[] {
  const stack = frames.map((frame) => frame.split(" ")).map(([functionName, url = ""]) => (
    { functionName, url, lineNumber: 6, columnNumber: 0 }
  ));
  return madeInLines(SNAPSHOT_ONLY, stack).map((line) => line.trim().replace(/ +/g, " "));
}

const CHART = "/app/node_modules/chart/index.js";

describe("The lines that say where an object was made", () => {
  it("lead with the user's code, and end with its call of a dependency", hasAnalysis, () => {
    assertEquals(
      madeIn("set", `layout ${CHART}`, `Chart ${CHART}`, "show /a.js", `emit ${CHART}`, " /b.js"),
      [
        "made in show (/a.js:7)",
        "called by (anonymous, /b.js:7)",
        "with a call of Chart (chart/index.js:7)",
      ],
    );
  });

  it("show three of the user's functions, each once", hasAnalysis, () => {
    assertEquals(madeIn("a /a.js", "a /a.js", "b /a.js", "c /a.js", "d /a.js"), [
      "made in a (/a.js:7)",
      "called by b (/a.js:7)",
      "called by c (/a.js:7)",
    ]);
  });

  it("fall back on a dependency, but not on the runtime or evaluated code", hasAnalysis, () => {
    assertEquals(madeIn("on node:events", `tick ${CHART}`), ["made in tick (chart/index.js:7)"]);
    assertEquals(madeIn("madeFromData", "on node:events"), []);
  });
});

describe("The source of a minified function", () => {
  it("gives its name, wherever the map points", hasAnalysis, () => {
    const sources = {
      run: [
        "export async ^function run(a) {}",
        "function ^run(a) {}",
        "function* run<T>^(a: T) {}",
        "  static async ^run(a) {}",
        "const run = ^(a) => a;",
        "const run: Task = async (^a) => a;",
        "  { stop, run: function ^(a) {} }",
        "const ^run = () => 0;",
        "this.run = ^a => a;",
      ],
      Job: [
        "export ^class Job extends Task {}",
        "class Task {}\nclass Job<T> extends Task {\n  // Of this class only.\n  ^constructor() {}",
        "const Job = class extends Task {\n  constructor^() {}",
      ],
      "": ["items.map(^(a) => a)", "later(async ^(a) => a)", "return ^function () {}"],
    };
    for (const [name, texts] of Object.entries(sources)) {
      for (const text of texts) {
        const lines = text.split("^")[0].split("\n");
        const position = { line: lines.length - 1, column: lines.at(-1)!.length };
        assertEquals(declaredName(text.replace("^", ""), position) ?? "", name, text);
      }
    }
  });
});

describe("A script", () => {
  it("belongs to the package that its path or URL names", hasAnalysis, () => {
    const packages = {
      "C:\\app\\node_modules\\.pnpm\\a@1.0.0\\node_modules\\@s\\a\\index.js": "@s/a",
      "file:///cache/deno/npm/registry.example/a/1.2.3/index.js": "a",
      "https://jsr.io/@s/a/1.2.3/mod.ts": "@s/a",
      "https://cdn.example/npm/@s/a@1.2.3/index.js": "@s/a",
      "https://ada@127.0.0.1/main.js": undefined,
      "/home/ada@2/app/main.js": undefined,
    };
    for (const [script, name] of Object.entries(packages)) assertEquals(packageOf(script), name);
  });
});
