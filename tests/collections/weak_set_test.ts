import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { WeakSet } from "@weak/ref";
import { dropped, gap, keep } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";
import { ids, type Item, items } from "../support/subjects.ts";

const BUILDERS = ["union", "intersection", "difference", "symmetricDifference"] as const;
const QUESTIONS = ["isSubsetOf", "isSupersetOf", "isDisjointFrom"] as const;

function expected(a: Item[], b: Item[]) {
  const onlyA = a.filter((x) => !b.includes(x)), onlyB = b.filter((x) => !a.includes(x));
  const both = (a.length <= b.length ? a : b).filter((x) => a.includes(x) && b.includes(x));
  return {
    union: [...a, ...onlyB],
    intersection: both,
    difference: onlyA,
    symmetricDifference: [...onlyA, ...onlyB],
    isSubsetOf: onlyA.length === 0,
    isSupersetOf: onlyB.length === 0,
    isDisjointFrom: both.length === 0,
  };
}

describe("WeakSet", () => {
  it("takes any iterable, or nothing, and holds functions and frozen objects", () => {
    const members = [() => {}, Object.freeze({})];
    assertEquals(new WeakSet(members.values()).toArray(), members);
    assertEquals([new WeakSet().size, new WeakSet(null).size], [0, 0]);
    assertEquals([...new WeakSet(members).entries()], [...new Set(members).entries()]);
  });

  it("names the value that it refuses", () => {
    assertThrows(() => new WeakSet([wrong("abc")]), TypeError, 'Cannot add "abc" to WeakSet: only');
  });

  it("merges and replaces, also from itself", () => {
    const [a, b, c] = items(3);
    const set = new WeakSet([a]);
    assertStrictEquals(set.merge([b, a]), set);
    assertEquals(ids(set.merge(set).replace(set)), [0, 1]);
    assertStrictEquals(set.replace([c, b]), set);
    assertEquals([ids(set), set.has(a), set.size], [[2, 1], false, 2]);
  });

  for (const method of ["merge", "replace"] as const) {
    it(`changes nothing when ${method} throws`, () => {
      const [a, b] = items(2);
      const set = new WeakSet([a]);
      const failing = (function* () {
        yield b;
        throw new RangeError("broken source");
      })();
      assertThrows(() => set[method]([b, wrong(1)]), TypeError, "Cannot add 1");
      assertThrows(() => set[method](failing), RangeError, "broken source");
      assertThrows(() => set[method](wrong(5)), TypeError);
      assertEquals([ids(set), set.size], [[a.id], 1]);
    });
  }

  it("has the set algebra of Set, order included, with any set-like operand", () => {
    const all = items(6);
    const subset = fc.shuffledSubarray(all);
    fc.assert(
      fc.property(subset, subset, (a, b) => {
        const set = new WeakSet(a), want = expected(a, b);
        for (const other of [new WeakSet(b), new Set(b), new Map(b.map((x) => [x, 0]))]) {
          for (const name of BUILDERS) {
            const result = set[name as "union"](other);
            assert(result instanceof WeakSet && result !== set);
            assertEquals(ids(result), ids(want[name]), name);
          }
          for (const name of QUESTIONS) assertEquals(set[name](other), want[name], name);
        }
        assertEquals(ids(set), ids(a));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it("gives exact answers in the gap, whichever side counts the dead", async () => {
    const live = items(2);
    const stale = new WeakSet(live), exact = new WeakSet(live);
    await gap(dropped((item) => stale.add(item)), dropped((item) => stale.add(item)));
    const want = expected(live, live);
    for (const [a, b] of [[stale, exact], [exact, stale]]) {
      for (const name of QUESTIONS) assertEquals(a[name](b), want[name], name);
      for (const name of BUILDERS) {
        const result = a[name as "union"](b);
        assertEquals([ids(result), result.size], [ids(want[name]), want[name].length], name);
      }
    }
    assertEquals(stale.toArray(), live);
  });

  it("refuses an operand that is not set-like", () => {
    const has = () => true, keys = () => [].keys();
    for (const name of [...BUILDERS, ...QUESTIONS]) {
      for (const bad of [undefined, [], "ab", { has, keys }, { size: 1, has }, { size: 1, keys }]) {
        assertThrows(() => new WeakSet()[name as "union"](wrong(bad)), TypeError, "as a set");
      }
      assertThrows(
        () => new WeakSet()[name as "union"](wrong({ size: -1, has, keys })),
        RangeError,
      );
    }
  });

  it("compares with primitives, but refuses to take them in", () => {
    const a = { id: 0 };
    const set = new WeakSet([a]), mixed = new Set([a, 1]);
    assertEquals([set.isSubsetOf(mixed), set.isSupersetOf(mixed)], [true, false]);
    assertEquals(set.intersection(mixed).toArray(), [a]);
    assertThrows(() => set.union(wrong(mixed)), TypeError, "Cannot add 1");
    assertThrows(() => set.symmetricDifference(wrong(mixed)), TypeError, "Cannot add 1");
  });

  it("never walks an infinite operand, and closes an iterator that it leaves early", () => {
    const members = items(2);
    const set = new WeakSet(members);
    const everything = { size: Infinity, has: () => true, keys: () => wrong(null) };
    assertEquals([set.intersection(everything).size, set.difference(everything).size], [2, 0]);
    let closed = 0;
    const keys = () => ({
      next: () => ({ value: members[0], done: false as const }),
      return: () => ({ value: closed++, done: true as const }),
    });
    assertEquals([set.isDisjointFrom({ size: 1, has: () => true, keys }), closed], [false, 1]);
    keep(members);
  });
});
