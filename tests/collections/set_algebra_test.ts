// When the set operations read their operand, and what they make of changes meanwhile.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { type SetLike, WeakKeyMap, WeakSet } from "@weak/ref";
import { dropped, gap, keep } from "../support/gc.ts";
import { onlyIf } from "../support/runtime.ts";
import { ids, type Item, items } from "../support/subjects.ts";

// deno-fmt-ignore
const OPERATIONS = [
  "union", "intersection", "difference", "symmetricDifference",
  "isSubsetOf", "isSupersetOf", "isDisjointFrom",
] as const;

/** An operand that tells `on` of each thing that is done to it. */
function observed(members: Item[], on: (event: string) => void): SetLike<Item> {
  const told = <T>(event: string, value: T) => (on(event), value);
  function keys() {
    let at = 0;
    const next = () => told("next()", { done: at === members.length, value: members[at++] });
    return told("keys()", {
      get next() {
        return told("next", next);
      },
      return: () => told("return()", { done: true as const, value: undefined }),
    });
  }
  return {
    get size() {
      return told("size", members.length);
    },
    get has() {
      return told("has", (item: Item) => told(`has(${item.id})`, members.includes(item)));
    },
    get keys() {
      return told("keys", keys);
    },
  };
}

describe("WeakSet's algebra", () => {
  const all = items(5);

  it("reads size, has and keys once, in that order", () => {
    for (const name of OPERATIONS) {
      const events: string[] = [];
      new WeakSet(all.slice(0, 2))[name as "union"](
        observed(all.slice(1, 3), (e) => events.push(e)),
      );
      assertEquals(events.filter((event) => /^(size|has|keys)$/.test(event)), [
        "size",
        "has",
        "keys",
      ]);
    }
  });

  it("copies the set after keys() and before next()", () => {
    const set = new WeakSet([all[0]]);
    const other = observed([all[1]], (event) => set.add(event === "next()" ? all[3] : all[2]));
    assertEquals(ids(set.union(other)), [0, 2, 1]);
  });

  it("answers from the sizes where they decide", () => {
    const events: string[] = [];
    const set = new WeakSet(all.slice(0, 2));
    assert(!set.isSubsetOf(observed(all.slice(0, 1), (event) => events.push(event))));
    assert(!set.isSupersetOf(observed(all, (event) => events.push(event))));
    assertEquals(events.filter((event) => event.includes("(")), []);
  });

  it("is a superset of a map whose size counts the dead", async () => {
    const map = new WeakKeyMap([[all[0], 0]]);
    await gap(dropped((item) => map.set(item, 1)));
    assert(new WeakSet([all[0]]).isSupersetOf(map));
    keep(all);
  });

  const hasAlgebra = onlyIf("union" in Set.prototype, "Set has no union");
  it("makes the calls that Set makes, and gives its answers", hasAlgebra, () => {
    const subset = fc.shuffledSubarray(all);
    fc.assert(
      fc.property(subset, subset, fc.constantFrom(...OPERATIONS), (own, other, name) => {
        const [native, ours] = ([new Set(own), new WeakSet(own)] as WeakSet<Item>[]).map((set) => {
          const events: string[] = [];
          const result = set[name as "union"](observed(other, (event) => events.push(event)));
          return { events, result: typeof result === "boolean" ? result : ids(result) };
        });
        assertEquals(ours, native);
      }),
      { seed: 5, numRuns: 400 },
    );
  });
});
