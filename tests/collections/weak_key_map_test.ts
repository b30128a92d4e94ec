import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { assertSpyCalls, spy } from "@std/testing/mock";
import { List } from "immutable";
import { interner, structural, WeakKeyMap } from "@weak/ref";
import { collected, dropped, fullCollection, gap, garbage, keep } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";
import { assertHeapRecovers, canWeighHeap, MANY } from "../support/heap_growth.ts";

const byContent = () => new WeakKeyMap<object, unknown>(null, { equality: structural });

describe("WeakKeyMap", () => {
  it("compares by identity unless a key has both hashCode and equals", () => {
    const keys = [{ id: 1 }, { hashCode: () => 1 }, { equals: () => true }];
    const map = new WeakKeyMap<object>(keys.map((key) => [key, 1]));
    for (const key of keys) {
      assertStrictEquals(map.getKey(key), key);
      assertEquals([map.has({ ...key }), map.getKey({ ...key })], [false, undefined]);
    }
  });

  it("compares Immutable.js values by equality, in order among other keys", () => {
    const first = {}, list = List([1, 2]), last = {};
    const map = new WeakKeyMap<object>([[first, "a"], [list, "b"], [last, "c"]]);
    map.set(List([1, 2]), "B");
    assertStrictEquals(map.getKey(List([1, 2])), list);
    assertEquals([[...map.values()], map.has(List([2, 1]))], [["a", "B", "c"], false]);
    assert(map.delete(List([1, 2])));
    assertEquals([map.has(list), map.size], [false, 2]);
    keep(first, last);
  });

  it("always matches the same object, even one that changed or does not equal itself", () => {
    const key = { id: 1, hashCode: () => key.id, equals: () => false };
    const map = new WeakKeyMap([[key, "found"]]);
    key.id = 2;
    assertEquals([map.get(key), map.delete(key), map.size], ["found", true, 0]);
  });

  for (const field of ["name", Symbol("name")]) {
    it(`finds a key that gained or lost a ${typeof field} field only by identity`, () => {
      const gains = [{}], loses = [{ [field]: 1 }];
      const map = byContent().set(gains, "gains").set(loses, "loses");
      const found = () => [map.get([{}]), map.get([{ [field]: 1 }])];
      assertEquals(found(), ["gains", "loses"]);
      Reflect.set(gains[0], field, 1);
      Reflect.deleteProperty(loses[0], field);
      assertEquals(found(), [undefined, undefined]);
      assertEquals([map.get(gains), map.get(loses)], ["gains", "loses"]);
    });
  }

  it("finds an equal key with a symbol field, wherever that is", () => {
    const symbol = Symbol("field");
    const places: ((record: Record<PropertyKey, unknown>) => object)[] = [
      (record) => record,
      (record) => ({ inner: [record] }),
      (record) => new Set([record]),
      (record) => new Map([[1, record]]),
      (record) => [new Array(300).fill(0), record, record],
      (record) => Object.assign(record, { self: record }),
    ];
    for (const place of places) {
      const key = place({ [symbol]: 1 });
      const map = byContent().set(key, "found");
      const others = [{ [symbol]: 1 }, { [symbol]: 2 }, {}].map(place);
      assertEquals(others.map((other) => map.get(other)), ["found", undefined, undefined]);
      keep(key);
    }
  });

  it("asks the equals of a rule that copies or extends structural", () => {
    for (const base of [{ ...structural }, Object.create(structural)]) {
      const equality = Object.defineProperty(base, "equals", { value: () => false });
      const key = [1];
      assertEquals(new WeakKeyMap([[key, 1]], { equality }).has([1]), false);
      keep(key);
    }
  });

  for (const [name, make] of Object.entries({ identity: () => new WeakKeyMap(), byContent })) {
    it(`finds, deletes and clears falsy values (${name})`, () => {
      for (const value of [0, "", undefined, null, false]) {
        const key = {}, map = make().set(key, value);
        assertEquals([map.has(key), map.get(key), [...map]], [true, value, [[key, value]]]);
        assertStrictEquals(map.getOrInsert(key, 1), value);
        assertStrictEquals(map.getOrInsertComputed(key, () => 1), value);
        assertEquals([map.delete(key), map.size], [true, 0]);
        map.set(key, value).clear();
        assertEquals([map.has(key), map.size], [false, 0]);
      }
    });

    it(`frees an entry whose value refers to its key (${name})`, async () => {
      const map = make();
      await collected(dropped((key) => map.set(key, { key })));
      assertEquals(map.prune().size, 0);
    });

    it(`frees an entry whose value was a primitive before it referred to its key (${name})`, async () => {
      const map = make(), kept = {};
      await collected(
        dropped((key) => map.set(key, 1).set(key, { key }).set(key, 2).set(key, [key])),
      );
      map.set(kept, 1).set(kept, [2]);
      assertEquals([[...map.values()], map.delete(kept), map.prune().size], [[[2]], true, 0]);
    });

    it(`iterates over the latest value, as it changes between kinds (${name})`, () => {
      const map = make(), key = { id: 0 };
      for (const value of [1, null, undefined, 0, [1], 2, undefined, [2]]) {
        map.set(key, value);
        assertEquals([[...map], [...map.values()]], [[[key, value]], [value]]);
      }
    });

    it(`frees a value that was overwritten, deleted, cleared or left behind (${name})`, async () => {
      const key = { id: 0 }, maps = [make(), make(), make()];
      await collected(
        dropped((value) => maps[0].set(key, value).set(key, 0)),
        dropped((value) => maps[1].set(key, value).delete(key)),
        dropped((value) => maps[2].set(key, value).clear()),
        dropped((value) => make().set(key, value)),
      );
      keep(key, maps);
    });
  }

  it("keeps an entry while any key that it was set under lives", async () => {
    const map = byContent();
    const keys = [{ id: 1 }, { id: 1 }, { id: 1 }];
    keys.forEach((key, i) => map.set(key, i));
    await gap(garbage(() => keys.shift()!), garbage(() => keys.pop()!));
    assert(map.getKey({ id: 1 }) === keys[0]);
    await fullCollection();
    assertEquals([map.get({ id: 1 }), map.size], [2, 1]);
    await gap(garbage(() => keys.pop()!));
    assertEquals([map.has({ id: 1 }), map.prune().size], [false, 0]);
  });

  it("ties an entry to the key of getOrInsert, but not to that of a lookup", async () => {
    const map = byContent();
    const keys = [{ id: 0 }, { id: 1 }, { id: 2 }];
    const probes = keys.map(({ id }) => dropped((first) => map.set(first, "first"), id));
    map.getOrInsert(keys[0], "second");
    map.getOrInsertComputed(keys[1], () => "second");
    map.get(keys[2]);
    await collected(...probes);
    assertEquals(keys.map((key) => map.get(key)), ["first", "first", undefined]);
  });

  it("is copied with every live key of each entry", async () => {
    const kept = { id: 1 }, original = byContent(), copies: WeakKeyMap<object>[] = [];
    await collected(dropped((first) => {
      original.set(first, "value").set(kept, "value");
      for (const source of [original, new Proxy(original, {})]) {
        copies.push(new WeakKeyMap(source, { equality: structural }), new WeakKeyMap(source));
      }
      assertEquals(copies.map((copy) => copy.size), [1, 2, 1, 2]);
    }, 1));
    for (const copy of copies) assertEquals([...copy], [[kept, "value"]]);
  });

  it("deletes an entry for all of its keys", () => {
    const a = [1], b = [1];
    const map = byContent().set(a, 1).set(b, 2);
    assertEquals([map.delete([1]), map.has(a), map.has(b), map.size], [true, false, false, 0]);
  });

  it("does not grow as ever more equal keys are stored and die", canWeighHeap, async () => {
    const key = [1], map = byContent().set(key, 0);
    const storeEqualKeys = () => {
      for (let i = 0; i < MANY; i++) map.set([1], 1);
    };
    storeEqualKeys(); // V8 keeps the table of a WeakMap at its largest size, and uses it again.
    await assertHeapRecovers(storeEqualKeys);
    assertEquals(map.get(key), 1);
  });

  const hashingTo = (hash: number, id = 0) => ({
    id,
    hashCode: () => hash,
    equals: (other: { id: number }) => other.id === id,
  });

  it("finds the other keys after some whose hashes collide are deleted", () => {
    const hashes = [0, 0, 0, 1, 1, 2], keys = hashes.map(hashingTo);
    const map = new WeakKeyMap(keys.map((key) => [key, key.id]));
    // The middle one of three with the same hash, the newer of two, and an only one.
    for (const i of [1, 4, 5]) map.delete(keys[i]);
    const found = hashes.map(hashingTo).map((key) => map.get(key));
    assertEquals(found, [0, undefined, 2, 3, undefined, undefined]);
    assertEquals([...map.keys()], [keys[0], keys[2], keys[3]]);
  });

  it("gives back the memory of deleted keys whose hashes collide", canWeighHeap, async () => {
    const kept = hashingTo(0), middle = hashingTo(0, 1), newest = hashingTo(0, 2);
    const map = new WeakKeyMap([[kept, 0]]);
    await assertHeapRecovers(() => {
      for (let i = 1; i <= MANY / 2; i++) {
        const alone = hashingTo(i);
        map.set(middle, 0).set(newest, 0).set(alone, 0);
        for (const key of [middle, newest, alone]) map.delete(key);
      }
    });
    assertEquals([...map.keys()], [kept]);
    keep(middle, newest);
  });

  it("changes nothing when hash or equals throws", () => {
    const fail = () => JSON.parse("{");
    const key = { hashCode: () => 1, equals: fail };
    const map = new WeakKeyMap<object>([[key, 1]]);
    assertThrows(() => map.set({ ...key }, 2), SyntaxError);
    assertThrows(() => map.set({ ...key, hashCode: fail }, 2), SyntaxError);
    assertThrows(() => map.set({ ...key, hashCode() {} }, 2), TypeError, "its hash is undefined");
    assertEquals([[...map], map.size], [[[key, 1]], 1]);
  });

  it("stays whole when equals clears the map", () => {
    const make = () => ({ hashCode: () => 1, equals: () => (armed && map.clear(), armed) });
    let armed = false;
    const keys = [make(), make(), make()];
    const map: WeakKeyMap<object, number> = new WeakKeyMap([[keys[0], 0], [keys[1], 1]]);
    armed = true;
    map.set(keys[2], 2);
    assertEquals([[...map.values()], map.size], [[2], 1]);
    keep(keys);
  });

  it("refuses bad options, and a bad key before it computes", () => {
    for (const equality of [null, {}, { hash() {} }, { equals() {} }]) {
      assertThrows(
        () => new WeakKeyMap(null, wrong({ equality })),
        TypeError,
        "hash() and equals()",
      );
    }
    assertThrows(() => new WeakKeyMap(null, wrong("x")), TypeError, "options must be an object");
    const compute = spy(() => 1);
    assertThrows(() => new WeakKeyMap().getOrInsertComputed(wrong(1), compute), TypeError, "a key");
    assertSpyCalls(compute, 0);
  });
});

describe("interner", () => {
  it("returns the first of equal values, by structure or by the given rule", () => {
    const intern = interner(), first = { a: [1] };
    assertStrictEquals(intern(first), first);
    assertStrictEquals(intern({ a: [1] }), first);
    assert(intern({ a: [2] }) !== first);
    const byLength = interner<number[]>({ hash: (a) => a.length, equals: () => true });
    assertStrictEquals(byLength([1]), byLength([2]));
  });

  it("keeps nothing alive, and then takes the next value", async () => {
    const intern = interner();
    await gap(dropped(intern, 1));
    const next = { id: 1 };
    assertStrictEquals(intern(next), next);
    await fullCollection();
    assertStrictEquals(intern({ id: 1 }), next);
  });

  it("refuses a primitive and a bad rule", () => {
    assertThrows(() => interner()(wrong("abc")), TypeError, 'Cannot intern "abc"');
    assertThrows(() => interner(wrong({})), TypeError, "hash() and equals()");
  });
});
