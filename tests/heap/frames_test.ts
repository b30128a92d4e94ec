import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { describeFrame, madeInLines, sourceFrameOf } from "../../src/heap/answer/frames.ts";
import { SourceMap } from "../../src/heap/answer/source_map.ts";
import { declaredName, identifiersIn } from "../../src/heap/answer/source_text.ts";
import { packageOf, SNAPSHOT_ONLY, type SourceFiles } from "../../src/heap/graph/source_files.ts";
import { describeOrigins, stacksInEveryCohort } from "../../src/heap/profile/origins.ts";
import { hasAnalysis } from "../leaks/support.ts";

/** Each frame is written as "name file", innermost first. */
function stackOf(...frames: string[]) {
  return frames.map((frame) => frame.split(" ")).map(([functionName, url = ""]) => (
    { functionName, url, lineNumber: 6, columnNumber: 0 }
  ));
}

const unpadded = (line: string) => line.trim().replace(/ +/g, " ");

function madeIn(...frames: string[]): string[] {
  return madeInLines(SNAPSHOT_ONLY, stackOf(...frames)).map(unpadded);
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

  it("have a dependency's own stack last, and only if it has made more", hasAnalysis, () => {
    const stacks = [`large ${CHART}`, "show /a.js", `small ${CHART}`].map((frame) =>
      stackOf(frame)
    );
    assertEquals(describeOrigins(SNAPSHOT_ONLY, stacks).map(unpadded), [
      "It comes from:",
      "made in show (/a.js:7)",
      "made in large (chart/index.js:7)",
    ]);
  });
});

describe("The stack of a leak", () => {
  const siteOf = (frame: ReturnType<typeof stackOf>[number], from: number, length: number) => ({
    stack: [frame],
    samples: Array.from({ length }, (_, i) => ({ size: 32, ordinal: from + i })),
  });

  it("is the action's, also once that is inlined into the check", hasAnalysis, () => {
    const [action] = stackOf("openSession /a.js");
    const runner = {
      ...action,
      functionName: "@weak/ref loop",
      url: "/runner.js",
      lineNumber: 9,
    };
    const sites = [siteOf(action, 1, 50), siteOf(runner, 51, 750)];
    assertEquals(stacksInEveryCohort(sites, [{ from: 0, to: 800 }]), [[action]]);
    assertEquals(describeOrigins(SNAPSHOT_ONLY, [[runner]]), []);
  });

  it("is found although a callee is no longer inlined into its caller", hasAnalysis, () => {
    const [[maker], [handler]] = [stackOf("openSession /a.js"), stackOf("handle /b.js")];
    const sites = [siteOf(handler, 1, 200), siteOf(maker, 201, 600)];
    const early = [[maker, handler]];
    assertEquals(stacksInEveryCohort(sites, [{ from: 0, to: 800 }], early), early);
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
        "class Task {}\nclass Job extends Task<\n  Input\n> {\n  ^constructor() {}",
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

describe("A function that is an argument", () => {
  it("is named after neither the call nor another argument", hasAnalysis, () => {
    const text = "check(() => run(), { repeats: 9 })";
    assertEquals([0, 5].map((column) => declaredName(text, { line: 0, column }, false)), [
      undefined,
      undefined,
    ]);
    const frame = { functionName: "check.repeats", url: "/a.js", lineNumber: 0 };
    for (const columnNumber of [0, 6]) {
      assertEquals(
        sourceFrameOf({ ...SNAPSHOT_ONLY, read: () => text }, { ...frame, columnNumber })?.name,
        "",
      );
    }
  });
});

describe("A frame of minified code", () => {
  const code = "function n(){(0,r.use)()}e.onclick=()=>n()";
  const map = new SourceMap(
    JSON.stringify({
      sources: ["a.js"],
      sourcesContent: ["function show() {\n  use();\n}\nbutton.onclick = () => show();"],
      names: ["show"],
      mappings: "AAAA,SAASA,IACP,YAEF,UAAiB",
    }),
    "file:///a.js.map",
    code,
  );
  const files: SourceFiles = {
    ...SNAPSHOT_ONLY,
    locate: (position) => map.originalOf(position),
    isWrittenIn: (_, word) => identifiersIn(code).includes(word),
  };
  const named = (functionName: string, columnNumber: number, isAtCall = false) =>
    describeFrame(
      sourceFrameOf(files, { functionName, url: "/b.js", lineNumber: 0, columnNumber, isAtCall })!,
    );

  it("is named after the function that makes a call, not the one it calls", hasAnalysis, () => {
    assertEquals(named("n", 13, true), "show (/a.js:2)");
  });

  it("has no name that was made from data", hasAnalysis, () => {
    assertEquals(named("secret", 13, true), "(anonymous, /a.js:2)");
  });

  it("leaves out the minified name of an object", hasAnalysis, () => {
    assertEquals(named("e.onclick", 35), "onclick (/a.js:4)");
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
