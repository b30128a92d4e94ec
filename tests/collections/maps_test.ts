// What WeakKeyMap and WeakValueMap share with Map.
import { describe, it } from "@std/testing/bdd";
import { assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { assertSpyCalls, spy } from "@std/testing/mock";
import { WeakKeyMap, WeakValueMap } from "@weak/ref";
import { wrong } from "../support/runtime.ts";
import { type Item, items } from "../support/subjects.ts";

for (const Type of [WeakKeyMap<Item, Item>, WeakValueMap<Item, Item>]) {
  describe(Type.name, () => {
    const [k1, k2, v1, v2] = items(4);

    it("is built from pairs, and overwrites in place", () => {
      const map = new Type([[k1, v1], [k2, v1], [k1, v2]]);
      assertEquals([...map], [[k1, v2], [k2, v1]]);
      assertEquals([[...map.keys()], [...map.values()], map.size], [[k1, k2], [v2, v1], 2]);
      assertThrows(() => new Type(wrong(["ab"])), TypeError, '"ab" is not a [key, value] pair');
    });

    it("inserts with getOrInsert only what is missing", () => {
      const map = new Type();
      assertStrictEquals(map.getOrInsert(k1, v1), v1);
      assertStrictEquals(map.getOrInsert(k1, v2), v1);
      assertEquals([...map], [[k1, v1]]);
    });

    it("computes a value once, from the key", () => {
      const map = new Type();
      const compute = spy((_key: Item) => v1);
      assertStrictEquals(map.getOrInsertComputed(k1, compute), v1);
      assertStrictEquals(map.getOrInsertComputed(k1, compute), v1);
      assertSpyCalls(compute, 1);
      assertStrictEquals(compute.calls[0].args[0], k1);
      assertThrows(() => map.getOrInsertComputed(k1, wrong(1)), TypeError, "not a function");
    });

    it("lets the computed value win over one that was set meanwhile", () => {
      const map = new Type();
      map.getOrInsertComputed(k1, () => (map.set(k1, v1).set(k2, v1), v2));
      assertEquals([[...map], map.size], [[[k1, v2], [k2, v1]], 2]);
    });

    it("stores nothing when the computation throws", () => {
      const map = new Type();
      assertThrows(() => map.getOrInsertComputed(k1, () => JSON.parse("{")), SyntaxError);
      assertEquals([map.size, map.has(k1)], [0, false]);
    });
  });
}
