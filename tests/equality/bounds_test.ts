// Work is counted through getters and `equals`, never timed.
import { describe, it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import { structural, WeakKeyMap } from "@weak/ref";

const { hash, equals } = structural;

function times<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

function verdicts(a: unknown, b: unknown): boolean[] {
  return [equals(a, b), equals(b, a), hash(a) === hash(b)];
}
const SAME = [true, true, true], DIFFERENT = [false, false, false];

function chain(length: number, id: number): object {
  const last = { id, root: {} };
  last.root = times(length - 1, () => 0).reduce((next: object) => ({ next }), last);
  return last.root;
}

function ring(labels: number[]): object {
  const nodes = labels.map((label) => ({ label, next: {} }));
  nodes.forEach((node, i) => node.next = nodes[(i + 1) % nodes.length]);
  return nodes[0];
}

/** Counts how often any of the objects that it makes is read. */
function meter() {
  const counter = {
    reads: 0,
    part: (value: unknown) => ({
      get value() {
        counter.reads++;
        return value;
      },
    }),
  };
  return counter;
}

describe("structural, on awkward keys,", () => {
  it("spreads cyclic keys that differ only far from the root", () => {
    const makers = [
      (i: number) => chain(9, i),
      (i: number) => chain(60, i),
      (i: number) => ring([...times(i, () => 0), 1]),
      (i: number) => ring(times(200, (at) => +(at === i))),
    ];
    for (const make of makers) {
      assert(new Set(times(200, (i) => hash(make(i)))).size >= 199, String(make));
    }
  });

  it("compares a cyclic key with no other while it stores it", () => {
    let comparisons = 0;
    const equality = { hash, equals: (a: object, b: object) => (comparisons++, equals(a, b)) };
    const keys = times(500, (id) => chain(9, id));
    const map = new WeakKeyMap(keys.map((key, id) => [key, id]), { equality });
    assert(comparisons <= 1, `${comparisons} comparisons`);
    assertEquals([map.get(chain(9, 7)), map.size], [7, keys.length]);
  });

  it("lists the fields of a wide record a few times, though the first leads back to it", () => {
    let listings = 0;
    function wide() {
      const fields = Object.fromEntries(times(1000, (i): [string, unknown] => [`field ${i}`, i]));
      const record = new Proxy(fields, { ownKeys: () => (listings++, Reflect.ownKeys(fields)) });
      fields["field 0"] = record;
      return record;
    }
    assertEquals(verdicts(wide(), wide()), SAME);
    assert(listings < 100, `${listings} listings`);
  });

  it("takes a cycle of nearly the greatest depth", () => {
    const labels = times(990, (i) => i % 495);
    assertEquals(verdicts(ring(labels), ring(labels.slice(495))), SAME);
  });

  it("reads each member of a large set a few times, with or without a link to the parent", () => {
    for (const linked of [false, true]) {
      const counter = meter();
      const make = (id: (i: number) => number) => {
        const all = new Set();
        for (let i = 0; i < 400; i++) all.add([linked && all, counter.part(chain(9, id(i)))]);
        return all;
      };
      assert(equals(make((i) => i), make((i) => 399 - i)));
      assert(!equals(make(() => 0), make((i) => +(i === 0))));
      assert(counter.reads < 4 * 400 * 10, `${counter.reads} reads`);
    }
  });

  it("reads a shared part a bounded number of times", () => {
    const counter = meter();
    const make = () => Array(5000).fill(counter.part(1));
    assertEquals(verdicts(make(), make()), SAME);
    assert(counter.reads < 20, `${counter.reads} reads`);
  });

  it("goes by the items of a sparse array, and takes a hole for undefined", () => {
    const sparse = (length: number, items: object) => Object.assign([], items, { length });
    const huge = 2 ** 32 - 1;
    assertEquals(verdicts(sparse(huge, { 4e9: [1] }), sparse(huge, { 4e9: [1], x: 1 })), SAME);
    assertEquals(verdicts(sparse(huge, { 4e9: 1 }), sparse(huge, { 3e9: 1 })), DIFFERENT);
    assertEquals(verdicts(sparse(huge, {}), sparse(huge - 1, {})), DIFFERENT);
    for (const length of [255, 256, 257, 258, 2000]) {
      const holey = sparse(length, { [length - 1]: 1 });
      assertEquals(verdicts(holey, Array.from(holey)), SAME);
    }
  });

  it("sees every byte of a typed array, wherever it starts in its buffer", () => {
    for (const length of [3, 63, 64, 67, 300]) {
      const bytes = Uint8Array.from(times(length, (i) => i));
      assertEquals(verdicts(bytes, Uint8Array.of(9, ...bytes).subarray(1)), SAME);
      assertEquals(verdicts(bytes, new Uint8ClampedArray(bytes)), DIFFERENT);
      for (let at = 0; at < length; at++) {
        assertEquals(verdicts(bytes, bytes.map((byte, i) => i === at ? ~byte : byte)), DIFFERENT);
      }
    }
  });

  it("takes all NaNs alike, and -0 for 0, in a long array of floats", () => {
    for (const Type of [Float32Array, Float64Array]) {
      const a = new Type(100), b = new Type(100).fill(-0);
      a[0] = NaN;
      new Uint8Array(b.buffer).fill(255, 0, Type.BYTES_PER_ELEMENT);
      assertEquals(verdicts(a, b), SAME);
      b[99] = 1;
      assertEquals(verdicts(a, b), DIFFERENT);
    }
  });

  it("can be called again from inside a key, and after one threw", () => {
    const key = (id: number) => [id, {
      get inner() {
        return [hash([id, [2]]), equals([[1]], [[id]])];
      },
    }];
    assertEquals([verdicts(key(1), key(1)), verdicts(key(1), key(2))], [SAME, DIFFERENT]);
  });
});
