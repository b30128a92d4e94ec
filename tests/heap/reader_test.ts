import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import fc from "fast-check";
import { whatGrew } from "@weak/ref";
import { FormatError } from "../../src/heap/format/input.ts";
import type { Heap } from "../../src/heap/graph/heap.ts";
import {
  BuiltProcess,
  bytesOf,
  classAt,
  closure,
  hasCodecs,
  heapOf,
  object,
  streamOf,
  string,
} from "../support/built_snapshots.ts";

function sample(): BuiltProcess {
  const built = new BuiltProcess();
  const café = built.global.set("café", object("Größe", 4_000_000_000));
  café.set("text", string('a "quoted" \\ text]\n'));
  café.push(closure("run", "/app/main.js", 7));
  return built;
}

/** All that a heap says, as plain data. */
function contentsOf(heap: Heap): unknown[] {
  return Array.from({ length: heap.nodeCount }, (_, node) => [
    [heap.typeOf(node), heap.nameOf(node), heap.idOf(node), heap.sizeOf(node)],
    heap.strings.hashOf(heap.nameIndexOf(node)),
    heap.typeOf(node) === "closure" && heap.positionOf(node),
    [...heap.edgesOf(node)].map((e) => [heap.edgeType(e), heap.edgeName(e), heap.targetOf(e)]),
  ]);
}

function refusalOf(content: string | Uint8Array): string {
  const bytes = typeof content === "string" ? bytesOf(content) : content;
  return assertThrows(() => heapOf(bytes), FormatError).message;
}

describe("The snapshot reader", () => {
  it("reads names, sizes and locations", hasCodecs, () => {
    const heap = heapOf(bytesOf(sample().text()));
    const [node] = heap.targetsOf("property", "café");
    assertEquals([heap.nameOf(node), heap.sizeOf(node)], ["Größe", 4_000_000_000]);
    assertEquals(heap.nameOf(heap.child(node, "text")!), 'a "quoted" \\ text]\n');
    assertEquals(heap.positionOf(heap.child(node, "1")!), { line: 6, column: 0 });
  });

  it("reads sizes of 4 GiB and more, in any batch of rows", hasCodecs, () => {
    const built = new BuiltProcess();
    for (let i = 0; i < 9000; i++) built.global.push(object("Buffer", i % 4000 ? i : 2 ** 32 + i));
    const heap = heapOf(bytesOf(built.text()));
    assertEquals(built.nodes.map((_, i) => heap.sizeOf(i)), built.nodes.map(({ size }) => size));
  });

  it("reads the same from any layout, spelling and division into chunks", hasCodecs, () => {
    const text = sample().text();
    const expected = contentsOf(heapOf(bytesOf(text)));
    const fields = ["edge_count", "trace_node_id", "self_size", "id", "name", "type"];
    const indented = JSON.stringify(JSON.parse(text), null, "\t");
    const variants = [
      JSON.stringify(sample().json(fields)),
      `\ufeff${indented.replaceAll("\n", "\r\n")}\r\n`,
      text.replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`),
    ];
    for (const variant of variants) {
      for (const size of [1, 7, 4096]) {
        assertEquals(contentsOf(heapOf(bytesOf(variant), size)), expected);
      }
    }
  });

  it("reads tables and strings that outgrow their first memory", hasCodecs, () => {
    const built = new BuiltProcess();
    const list = built.global.set("list", object("Array"));
    for (let i = 0; i < 3 * 4096 - 14; i++) list.push(string(`${i}`.padEnd(200, "x")));
    const heap = heapOf(bytesOf(built.text()));
    assertEquals(heap.nodeCount, 3 * 4096);
    assert(built.nodes.every((node, i) => heap.nameOf(i) === node.name));
  });

  it("refuses a snapshot that is cut off anywhere", hasCodecs, () => {
    const bytes = bytesOf(sample().text());
    for (let end = 1; end < bytes.length; end++) {
      assertMatch(refusalOf(bytes.slice(0, end)), /cut off/);
    }
  });

  it("names what a wrong file is", hasCodecs, () => {
    const text = sample().text();
    assertMatch(refusalOf(""), /is empty/);
    assertMatch(refusalOf('{"nodes":[{"id":1,"callFrame":{}}]}'), /CPU profile/);
    assertMatch(refusalOf('{"head":{}}'), /sampling heap profile/);
    assertMatch(refusalOf('{"version":2,"type":"Inspector"}'), /Bun/);
    assertMatch(refusalOf('{"edges":[],"locations":[]}'), /keys were reordered/);
    assertMatch(refusalOf("<!doctype html>"), /not a heap snapshot/);
    assertMatch(refusalOf(new Uint8Array([0xff, 0xfe, 0x7b, 0])), /UTF-16/);
    assertMatch(refusalOf(new Uint8Array([0x1f, 0x8b, 8])), /gzip/);
    assertMatch(refusalOf("PK\x03\x04\x14"), /archive in the zip format/);
    assertMatch(refusalOf(new Uint8Array([0x28, 0xb5, 0x2f, 0xfd])), /archive in the zstd format/);
    assertMatch(refusalOf(`${"1.heapsnapshot".padEnd(257, "\0")}ustar`), /in the tar format/);
    assertMatch(refusalOf(text + text), /more text follows/);
  });

  it("allocates nothing for a count that a file only claims", hasCodecs, () => {
    for (const count of ["node_count", "edge_count"]) {
      const text = sample().text().replace(RegExp(`"${count}":\\d+`), `"${count}":4294967290`);
      const Real = globalThis.Uint32Array;
      let longest = 0;
      const construct = (type: typeof Real, args: [number]) => {
        longest = Math.max(longest, args[0] ?? 0);
        return new type(...args);
      };
      const descriptor = Object.getOwnPropertyDescriptor(Real.prototype, "constructor")!;
      globalThis.Uint32Array = Real.prototype.constructor = new Proxy(Real, { construct });
      try {
        assertMatch(refusalOf(text), /wrong count/);
      } finally {
        globalThis.Uint32Array = Real;
        Object.defineProperty(Real.prototype, "constructor", descriptor);
      }
      assert(longest > 0 && longest < 100_000, `it allocated ${longest} numbers`);
    }
  });

  it("answers or names the file, whatever is changed in it", hasCodecs, async () => {
    const built = sample();
    const [list, makeVisit] = [built.global.set("list", object("Array")), classAt("V", "/v.js", 1)];
    const texts = [1, 2, 3].map(() => {
      for (let i = 0; i < 6; i++) list.push(makeVisit()).set("run", closure("f", "/f.js", 2));
      return built.text();
    });
    const last = texts.pop()!;
    const numbers = [...last.matchAll(/\d+/g)];
    // Most changes put another number in place of one, which can leave a valid graph with cycles.
    const renumbering = fc.tuple(fc.constantFrom(...numbers), fc.constantFrom(...numbers))
      .map(([{ index, 0: old }, [text]]) => ({ at: index, length: old.length, text }));
    const splice = fc.record({
      at: fc.nat(last.length),
      length: fc.nat(20),
      text: fc.constantFrom("", '"', "\\", "[", "]", "{", "}", ",", "-", "9".repeat(30), "\x1b"),
    });
    const changes = fc.array(fc.oneof(renumbering, renumbering, splice), { maxLength: 3 });
    let answered = 0;
    await fc.assert(
      fc.asyncProperty(changes, async (some) => {
        const changed = [...some].sort((a, b) => b.at - a.at).reduce(
          (all, { at, length, text }) => all.slice(0, at) + text + all.slice(at + length),
          last,
        );
        await whatGrew([...texts, changed].map(streamOf)).then(
          () => answered++,
          (error) => assertMatch(error.message, /^Cannot (read|compare) snapshot \d: it[s ].*$/),
        );
      }),
      { seed: 1, numRuns: 300 },
    );
    assert(answered > 30 && answered < 270, `${answered} were answered`);
  });
});
