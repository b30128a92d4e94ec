import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { Landmarks } from "../../src/heap/graph/landmarks.ts";
import { largestHolders } from "../../src/heap/top/holders.ts";
import {
  BuiltNode,
  BuiltProcess,
  bytesOf,
  classAt,
  hasCodecs,
  heapOf,
  object,
  string,
} from "../support/built_snapshots.ts";

function holdersOf(build: (global: BuiltNode, root: BuiltNode) => void) {
  const built = new BuiltProcess();
  build(built.global, built.root);
  return largestHolders(new Landmarks(heapOf(bytesOf(built.text()))));
}

function summaryOf(build: (global: BuiltNode, root: BuiltNode) => void): unknown[] {
  return holdersOf(build).holders.map(({ form, count, name, bytes }) => [form, count, name, bytes]);
}

function filled(count: number, makeItem: () => BuiltNode, name = "Array"): BuiltNode {
  const container = object(name, 0);
  const store = container.link("internal", "elements", new BuiltNode("array", "", 0));
  for (let i = 0; i < count; i++) store.push(makeItem());
  return container;
}

describe("The largest holders", () => {
  it("are the container, and not its ancestors or its members", hasCodecs, () => {
    const { holders } = holdersOf((global) => {
      const visits = filled(500, classAt("Visit", "/app/visit.js", 3));
      global.set("app", object("App")).set("store", object("Store")).set("visits", visits);
    });
    assertEquals(holders.length, 1);
    assertEquals(holders[0].members, { name: "Visit", count: 500, location: "/app/visit.js:3" });
    assertEquals(holders[0].chain, [
      ["globalThis.app", "App"],
      [".store", "Store"],
      [".visits", "Array"],
    ]);
  });

  it("are each large field of an object, the largest first", hasCodecs, () => {
    const summary = summaryOf((global) => {
      const app = global.set("app", object("App"));
      for (const n of [2, 5, 3, 4, 6]) {
        app.set(
          `list${n}`,
          filled(100 * n, () => object("Item", 10)),
        );
      }
    });
    assertEquals(summary, [6, 5, 4, 3, 2].map((n) => ["single", 1, "Array", 1000 * n]));
  });

  it("are a container of several large members, but for one that stands out", hasCodecs, () => {
    const summary = summaryOf((global) => {
      const images = global.set("images", filled(8, () => object("Image", 1e6)));
      images.push(object("Video", 9e6));
    });
    assertEquals(summary, [["single", 1, "Video", 9e6], ["single", 1, "Array", 8e6]]);
  });

  it("are a linked list as a whole, from its head", hasCodecs, () => {
    const { holders } = holdersOf((global) => {
      let last = global.set("queue", object("Queue"));
      for (let i = 0; i < 5000; i++) last = last.set("next", object("Link", 100));
    });
    assertEquals(holders.map(({ form, count, bytes }) => [form, count, bytes]), [
      ["linked", 5000, 500_000],
    ]);
    assertEquals(holders[0].chain.length, 2);
  });

  it("are the objects that two containers share, by class", hasCodecs, () => {
    const summary = summaryOf((global) => {
      const [byId, byAge] = ["byId", "byAge"].map((name) => global.set(name, object("Array")));
      for (let i = 0; i < 500; i++) byId.push(byAge.push(object("Job", 100)));
    });
    assertEquals(summary, [["scattered", 500, "Job", 50_000]]);
  });

  it("include what only a running function holds", hasCodecs, () => {
    const summary = summaryOf((_, root) => {
      const stack = root.push(new BuiltNode("synthetic", "(Stack roots)", 0));
      stack.link("internal", "1", filled(500, () => object("Row", 100)));
    });
    assertEquals(summary, [["single", 1, "Array", 50_000]]);
  });

  it("never show the text of a string", hasCodecs, () => {
    const result = holdersOf((global) => global.set("log", string("secret".repeat(150))));
    assertEquals(result.holders[0].name, "string");
    assert(!JSON.stringify(result).includes("secret"));
  });

  it("count no byte twice, and miss none of a large object, in any graph", hasCodecs, () => {
    const edges = fc.array(fc.tuple(fc.nat(11), fc.nat(11)), { minLength: 10, maxLength: 25 });
    fc.assert(
      fc.property(edges, (pairs) => {
        const { holders, totalBytes } = holdersOf((global) => {
          const objects = Array.from({ length: 12 }, (_, i) => object(`Class${i % 3}`, 1e6));
          global.set("first", objects[0]);
          global.set("second", objects[1]);
          for (const [from, to] of pairs) objects[from].push(objects[to]);
        });
        assertEquals(
          holders.reduce((sum, { bytes }) => sum + bytes, 0),
          totalBytes - totalBytes % 1e6,
        );
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});
