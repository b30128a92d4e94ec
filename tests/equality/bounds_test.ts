// Work is counted through getters and `equals`, never timed.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { structural, WeakKeyMap } from "@weak/ref";
import {
  chain,
  Colliding,
  friends,
  ring,
  rowsIntoTree,
  setsAfterCycle,
  times,
} from "../support/awkward_keys.ts";
import { keep } from "../support/gc.ts";
import { readCounter } from "../support/verdicts.ts";

const { hash, equals } = structural;

function verdicts(a: unknown, b: unknown): boolean[] {
  return [equals(a, b), equals(b, a), hash(a) === hash(b)];
}
const SAME = [true, true, true], DIFFERENT = [false, false, false];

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

  for (const [name, make] of Object.entries({ friends, rowsIntoTree, setsAfterCycle })) {
    it(`reads each object a few times in a lookup, at either size (${name})`, () => {
      for (const size of [100, 1000]) {
        const counter = readCounter(),
          key = make(size, counter.wrap),
          twin = make(size, counter.wrap);
        const map = new WeakKeyMap([[key, 1]], { equality: structural });
        counter.reads = 0;
        assert(map.has(twin));
        assert(counter.reads > size && counter.reads < 40 * size, `${counter.reads} reads`);
        keep(key);
      }
    });
  }

  it("asks each of many value objects with one hash a few times, wherever one differs", () => {
    for (const size of [1000, 10_000]) {
      let calls = 0;
      class Counted extends Colliding {
        override equals(other: Colliding): boolean {
          calls++;
          return super.equals(other);
        }
      }
      const members = (odd: number) => new Set(times(size, (i) => new Counted(+(i === odd))));
      const odd = members(size - 1);
      assertEquals([equals(members(-1), members(0)), equals(odd, members(0))], [false, true]);
      assert(calls < 10 * size, `${calls} calls`);
    }
  });

  it("tells apart cyclic members of a set whose hashes all collide", () => {
    const key = (last: number, order: number[]) =>
      new Set(
        order.map((id) => ({ value: new Colliding(id === 0 ? last : id), cycle: ring([0]) })),
      );
    const order = times(30, (i) => i), backwards = times(30, (i) => 29 - i);
    assertEquals(verdicts(key(0, order), key(0, backwards)), SAME);
    assertEquals(verdicts(key(0, order), key(1, backwards)), [false, false, true]);
  });

  it("reads a shared part a bounded number of times", () => {
    const counter = meter();
    const make = () => Array(5000).fill(counter.part(1));
    assertEquals(verdicts(make(), make()), SAME);
    assert(counter.reads < 20, `${counter.reads} reads`);
  });

  it("reads a shared part of a small key each time that it occurs", () => {
    const counter = meter();
    hash(Array(10).fill(counter.part(1)));
    assertEquals(counter.reads, 10);
  });

  it("goes by the items of a sparse array, and takes a hole for undefined", () => {
    const sparse = (length: number, items: object) => Object.assign([], items, { length });
    const huge = 2 ** 32 - 1;
    assertEquals(verdicts(sparse(huge, { 4e9: [1] }), sparse(huge, { 4e9: [1] })), SAME);
    assertEquals(verdicts(sparse(huge, {}), sparse(huge, { [huge]: 1 })), DIFFERENT);
    assertEquals(verdicts(sparse(huge, { 4e9: 1 }), sparse(huge, { 3e9: 1 })), DIFFERENT);
    assertEquals(verdicts(sparse(huge, {}), sparse(huge - 1, {})), DIFFERENT);
    for (const length of [255, 256, 257, 258, 2000]) {
      const holey = sparse(length, { [length - 1]: 1 });
      assertEquals(verdicts(holey, Array.from(holey)), SAME);
    }
  });

  it("gives an array one form, whichever of its gaps are holes and wherever they are", () => {
    const places = [(i: number) => i, (i: number) => 999 - i, (i: number) => i * 7 % 1000];
    for (const count of [0, 499, 500, 501, 999]) {
      for (const place of places) {
        const holey = Array(1000);
        for (let i = 0; i < count; i++) holey[place(i)] = i;
        const filled = Array.from(holey);
        assertEquals(verdicts(holey, filled), SAME);
        assertEquals(verdicts(Object.assign(holey, { x: 1 }), filled), DIFFERENT);
        assertEquals(verdicts(holey, Object.assign(filled, { x: 1 })), SAME);
      }
    }
  });

  it("sees a field of a long array, whatever its key and value", () => {
    const long = (fields = {}) => Object.assign(times(300, (i) => i), fields);
    for (const fields of [{ x: undefined }, { [Symbol()]: 1 }, { [2 ** 32 - 1]: 1 }, { "-0": 1 }]) {
      assertEquals(verdicts(long(fields), long(fields)), SAME);
      assertEquals(verdicts(long(fields), long()), DIFFERENT);
      assertEquals(verdicts(new Proxy(long(fields), {}), long()), DIFFERENT);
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

  it("can be called again from inside a key", () => {
    const key = (id: number) => [id, {
      get inner() {
        return [hash([id, [2]]), equals([[1]], [[id]])];
      },
    }];
    assertEquals([verdicts(key(1), key(1)), verdicts(key(1), key(2))], [SAME, DIFFERENT]);
  });

  it("passes on the error of a getter, and is not misled by that call afterwards", () => {
    for (const last of [0, ring([0])]) {
      let isBroken = true;
      const key = (id: number) => [times(3000, () => 0), last, [{
        get id() {
          if (isBroken) throw new URIError("broken");
          return id;
        },
      }]];
      const [one, twin, two] = [key(1), key(1), key(2)];
      assertThrows(() => hash(one), URIError, "broken");
      assertThrows(() => equals(one, two), URIError, "broken");
      isBroken = false;
      assertEquals([verdicts(one, two), verdicts(one, twin)], [DIFFERENT, SAME]);
    }
  });
});
