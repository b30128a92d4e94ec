// Which rows and chains a report of growth chooses, and in which order.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { whatGrew } from "@weak/ref";
import {
  BuiltNode,
  BuiltProcess,
  classAt,
  closure,
  hasCodecs,
  object,
  streamOf,
} from "../support/built_snapshots.ts";

const LIBRARY = "/app/node_modules/chart/index.js";

/** The report on four snapshots, before each of which `leak` is called `runs` times. */
async function reportOn(setUp: (global: BuiltNode) => () => unknown, runs = 20): Promise<string> {
  const built = new BuiltProcess();
  const leak = setUp(built.global);
  const texts = [1, 2, 3, 4].map(() => {
    for (let i = 0; i < runs; i++) leak();
    return built.text();
  });
  return (await whatGrew(texts.map(streamOf)))!.replace(/ +/g, " ");
}

describe("A report of growth", () => {
  it("leads with the user's own function, however small and deep", hasCodecs, async () => {
    const report = await reportOn((global) => {
      const charts = global.set("charts", object("Array"));
      const makers = [..."ABCDEFGH"].map((letter, i) => classAt(`Part${letter}`, LIBRARY, i + 1));
      return () =>
        makers.reduce((holder, make) => holder.set("part", make()), charts.push(object("Object")))
          .set("format", closure("formatPrice", "/app/sales.js", 7));
    });
    assertMatch(report.split("\n")[1], /function formatPrice \(\/app\/sales\.js:7/);
    assertMatch(report, /inside chart PartH\n \.format function formatPrice/);
  });

  it("leads with the chain whose removal frees its objects", hasCodecs, async () => {
    const report = await reportOn((global) => {
      const [links, observers] = ["links", "observers"].map((name) =>
        global.set(name, object("Array"))
      );
      return () => {
        // The panel is the larger, and the links are the shorter way to it.
        const panel = links.push(object("Panel", 1000));
        observers.push(object("Observer")).set("target", panel);
      };
    });
    assertMatch(
      report,
      /It piles up here:\n globalThis\.observers [^]*And here:\n globalThis\.links/,
    );
  });

  it("keeps 20,000 functions apart", hasCodecs, async () => {
    const report = await reportOn((global) => {
      const handlers = global.set("handlers", object("Array"));
      const models = Array.from(
        { length: 20_000 },
        (_, i) => closure(`handler${i}`, "/a.js", i + 1),
      );
      return () => {
        for (const { name, line, edges } of models) {
          handlers.push(Object.assign(new BuiltNode("closure", name, 64), { line, edges }));
        }
      };
    }, 1);
    const rows = report.split("\n").slice(1, 8);
    assertEquals(rows.pop(), " … and 19,994 more");
    assert(
      rows.every((row) => row.startsWith(" 4 objects (+3), 256 bytes function handler")),
      report,
    );
  });

  for (const pointerBytes of [4, 8]) {
    it(
      `tells a Map's keys from its values with pointers of ${pointerBytes} bytes`,
      hasCodecs,
      async () => {
        for (const [offset, label] of ["a key", "a value"].entries()) {
          const report = await reportOn((global) => {
            const buckets = 64;
            const table = new BuiltNode("array", "", (5 + 7 * buckets) * pointerBytes);
            global.set("visits", object("Map")).link("internal", "table", table);
            const nextSlot = () => 3 + buckets + 3 * table.edges.length + offset;
            return () => table.link("internal", `${nextSlot()}`, object("Visit"));
          });
          assertMatch(report, RegExp(`Map\n ${label} Visit`));
        }
      },
    );
  }
});
