import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { describeFrame, sourceFrameOf } from "../../src/heap/answer/frames.ts";
import { BuildFiles } from "../../src/leaks/sources/build_files.ts";
import { needsProcesses } from "../support/programs.ts";
import { builtin } from "../support/runtime.ts";

const CODE = "function n(o){return()=>o}\n";
const MAP = JSON.stringify({
  sources: ["../src/main.ts"],
  sourcesContent: ["\nfunction readerOf(session) {\n  return () => session;\n}\n"],
  names: ["readerOf", "session"],
  mappings: "AACA,SAASA,EAASC,EAAS,CACzB,MAAO,IAAMA,CACf",
});
const INLINE = `//# sourceMappingURL=data:application/json,${encodeURIComponent(MAP)}`;

/** Writes files into a new folder, and describes the function of a script. "$" is that folder. */
function describeIn(files: Record<string, string>, url: string, maps?: string) {
  const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = builtin("fs");
  const folder = mkdtempSync(`${builtin("os").tmpdir()}/weak ref-`);
  try {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(builtin("path").dirname(`${folder}/${name}`), { recursive: true });
      writeFileSync(`${folder}/${name}`, text);
    }
    const build = new BuildFiles(maps?.replace("$", folder));
    const file = url.replace("$", folder);
    const frame = { functionName: "n", url: file, lineNumber: 0, columnNumber: 10 };
    const variable = build.locate({ file, line: 0, column: 20 })?.originalNameOf?.("o") ?? "o";
    return `${describeFrame(sourceFrameOf(build, frame)!).replace(folder, "$")} ${variable}`;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe("A script of another process", () => {
  it("gets the map that it names, or the one beside it", needsProcesses, () => {
    const builds: Record<string, string>[] = [
      { "dist/a.js": `${CODE}//# sourceMappingURL=../maps/b.map\r\n`, "maps/b.map": MAP },
      { "dist/a.js": CODE + INLINE },
      { "dist/a.js": CODE, "dist/a.js.map": `\ufeff${MAP}` },
      { "dist/a.js": CODE, "dist/a.js.map": MAP.replace("sourcesContent", "unused") },
    ];
    for (const files of builds) {
      assertEquals(describeIn(files, "$/dist/a.js"), "readerOf ($/src/main.ts:2) session");
    }
  });

  it("gets its map from a folder that stands for any of its own", needsProcesses, () => {
    const files = { "dist/a.js.map": MAP, "a.js.map": "{}" };
    for (const maps of ["$", "$/dist"]) {
      const text = describeIn(files, "file:///srv/my%20app/dist/a.js", maps);
      assertEquals(text, "readerOf (/srv/my app/src/main.ts:2) o");
    }
    const onWindows = describeIn(files, "C:\\app\\dist\\a.js", "$");
    assertEquals(onWindows, "readerOf (C:/app/src/main.ts:2) o");
  });

  it("has a line of TypeScript only if the function stands there", needsProcesses, () => {
    assertEquals(describeIn({ "a.ts": CODE }, "$/a.ts"), "n ($/a.ts:1) o");
    assertEquals(describeIn({ "a.ts": "function m() {}" }, "$/a.ts"), "n ($/a.ts) o");
  });

  it("has a column if its map is missing, broken or another's", needsProcesses, () => {
    assertEquals(describeIn({}, "/srv/a.js"), "n (/srv/a.js:1:11) o");
    assertEquals(describeIn({ "a.js.map": "{" }, "$/a.js"), "n ($/a.js:1:11) o");
    const ofPackage = describeIn({ "a.js.map": MAP }, "/srv/node_modules/p/a.js", "$");
    assertEquals(ofPackage, "n (p/a.js:1:11) o");
  });
});
