import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { SourceMap } from "../../src/heap/answer/source_map.ts";
import { hasAnalysis } from "../leaks/support.ts";

const URL_OF_MAP = "https://app.test/assets/main.js.map";
// Line 0 has a.ts:0:0 at column 0, and b.ts:20:4 at column 16. Line 2 has b.ts:19:4 at column 2,
// and code with no source from column 6 on.
const MAP = { sources: ["a.ts", "b.ts"], sourceRoot: "../src", mappings: "AAAA,gBCoBI;;EADA,I" };

function placeOf(map: unknown, line: number, column: number): string | undefined {
  const text = typeof map === "string" ? map : JSON.stringify(map);
  const found = new SourceMap(text, URL_OF_MAP).originalOf({ line, column });
  return found && `${found.file.replace("https://app.test/", "")}:${found.line}:${found.column}`;
}

describe("A source map", () => {
  it("gives the segment that starts at or before a position", hasAnalysis, () => {
    assertEquals(
      [[0, 15], [0, 16], [1, 0], [2, 1], [2, 5], [2, 6], [9, 0]].map(([l, c]) =>
        placeOf(MAP, l, c)
      ),
      [
        "src/a.ts:0:0",
        "src/b.ts:20:4",
        undefined,
        undefined,
        "src/b.ts:19:4",
        undefined,
        undefined,
      ],
    );
  });

  it("may list the segments of a line in any order", hasAnalysis, () => {
    const map = { sources: ["a.ts"], mappings: "eACA,bACA" }; // Column 15, and then column 2.
    assertEquals([placeOf(map, 0, 2), placeOf(map, 0, 15)], ["assets/a.ts:2:0", "assets/a.ts:1:0"]);
  });

  it("can have sections", hasAnalysis, () => {
    const sections = [{ line: 0, column: 0 }, { line: 5, column: 100 }]
      .map((offset) => ({ offset, map: MAP }));
    assertEquals(placeOf({ sections }, 5, 116), "src/b.ts:20:4");
  });

  it("gives nothing if it is broken", hasAnalysis, () => {
    const broken = ["<!doctype html>", "null", {}, { ...MAP, mappings: "?" }, {
      ...MAP,
      sources: [],
    }];
    for (const map of broken) assertEquals(placeOf(map, 0, 0), undefined);
  });
});
