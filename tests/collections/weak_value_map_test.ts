import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { WeakCache, WeakValueMap } from "@weak/ref";
import { collected, dropped, fullCollection, gap, garbage, keep } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";
import { assertHeapRecovers, canWeighHeap, MANY } from "../support/heap_growth.ts";

describe("WeakValueMap", () => {
  it("keeps a new value when the old one is collected", async () => {
    const map = new WeakValueMap();
    const probe = dropped((old) => map.set("key", old));
    const fresh = {};
    map.set("key", fresh);
    await collected(probe);
    await fullCollection();
    assertStrictEquals(map.get("key"), fresh);
    assertEquals(map.size, 1);
  });

  it("finds, deletes and clears falsy keys, which compare as in Map", () => {
    const value = {};
    const keys = [undefined, null, 0, "", false, NaN];
    const map = new WeakValueMap<unknown>(keys.map((key) => [key === 0 ? -0 : key, value]));
    assert([...map.keys()].every((key, i) => Object.is(key, keys[i])));
    assert(keys.slice(1).every((key) => map.get(key) === value && map.delete(key)));
    assertEquals([map.has(undefined), map.size], [true, 1]);
    map.clear();
    assertEquals([map.has(undefined), map.size], [false, 0]);
    map.getOrInsertComputed(-0, (key) => (assertStrictEquals(key, 0), value));
  });

  it("keeps the key undefined when an overwritten value is collected", async () => {
    const value = {};
    const map = new WeakValueMap<unknown>([[undefined, value]]);
    await collected(dropped((old) => map.set(1, old).set(1, value)));
    await fullCollection();
    assertEquals([...map], [[undefined, value], [1, value]]);
  });

  it("stops counting an entry that a lookup has found dead", async () => {
    for (const map of [new WeakValueMap(), new WeakCache({ keep: 0 })]) {
      await gap(dropped((old) => map.set(1, old).set(2, old)));
      assertEquals([map.get(1), map.has(2), map.size], [undefined, false, 0]);
    }
  });

  it("replaces a dead value through getOrInsert in the gap", async () => {
    const map = new WeakValueMap();
    await gap(dropped((old) => map.set(1, old).set(2, old)));
    const fresh = {};
    assertStrictEquals(map.get(1), undefined);
    assertStrictEquals(map.getOrInsert(1, fresh), fresh);
    assertStrictEquals(map.getOrInsertComputed(2, () => fresh), fresh);
    await fullCollection();
    assertEquals([...map], [[1, fresh], [2, fresh]]);
  });

  it("keeps the old value when the new one is refused", () => {
    const value = {};
    const map = new WeakValueMap([[1, value]]);
    assertThrows(() => map.set(1, wrong(2)), TypeError, "Cannot use 2 as a value of WeakValueMap");
    assertThrows(() => map.getOrInsertComputed(2, wrong(() => 3)), TypeError, "Cannot use 3");
    assertEquals([[...map], map.size], [[[1, value]], 1]);
  });

  it("frees a value that refers to its key, and then the key", async () => {
    const map = new WeakValueMap();
    const keyProbe = dropped((key) => map.set(key, { key }));
    await collected(garbage(() => [...map.values()][0]));
    assertEquals(map.prune().size, 0);
    await collected(keyProbe);
  });

  it("frees a deleted key while its value lives on", async () => {
    const value = {};
    const map = new WeakValueMap();
    await collected(dropped((key) => map.set(key, value).delete(key)));
    keep(map, value);
  });

  it("is collected though a key refers to it and the value lives on", async () => {
    const value = {};
    await collected(garbage(() => {
      const map = new WeakValueMap();
      return map.set({ map }, value);
    }));
    keep(value);
  });

  it("does not grow while live values overwrite each other", canWeighHeap, async () => {
    const values = [{}, {}], map = new WeakValueMap();
    await assertHeapRecovers(() => {
      for (let i = 0; i < MANY; i++) map.set("key", values[i % 2]);
    });
    assertStrictEquals(map.get("key"), values[1]);
    keep(values);
  });

  it("does not grow when each value is stored over itself", canWeighHeap, async () => {
    const values = Array.from({ length: MANY }, () => ({}));
    const map = new WeakValueMap(values.entries());
    await assertHeapRecovers(() => values.forEach((value, key) => map.set(key, value)));
    assertEquals(map.size, MANY);
    keep(values);
  });
});
