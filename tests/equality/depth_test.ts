import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { structural, WeakKeyMap } from "@weak/ref";
import { friends, nest, ring, times } from "../support/awkward_keys.ts";
import { keep } from "../support/gc.ts";
import { assertDifferent, assertSame } from "../support/verdicts.ts";

const { hash, equals } = structural;
const inArray = (inner: unknown) => [inner];

function assertTooDeep(make: () => unknown): void {
  assertThrows(() => hash(make()), RangeError, "more than 1,000 levels");
  assertThrows(() => equals(make(), make()), RangeError, "more than 1,000 levels");
}

describe("structural, by the shortest way to each part,", () => {
  it("takes 1,000 users who are all one step from the root", () => {
    assertSame(friends(1000), friends(1000));
    const changed = friends(1000);
    Object.assign(changed[500], { id: -1 });
    assertDifferent(friends(1000), changed);
  });

  it("finds a ring of 32 by a ring of 33, and one of 999 by one of 1,000", () => {
    for (const length of [32, 999]) {
      const key = ring(times(length, () => 0));
      const map = new WeakKeyMap([[key, "found"]], { equality: structural });
      assertEquals(map.get(ring(times(length + 1, () => 0))), "found");
      keep(key);
    }
  });

  it("takes a list of 5,000 that has an index, whichever of them comes first", () => {
    const make = () => {
      const index: unknown[] = [];
      return { list: nest(5000, (next) => index[index.length] = { next }), index };
    };
    const { list, index } = make();
    assertSame(make(), { index, list });
  });

  it("counts the step to a leaf, but none into an empty container", () => {
    for (const make of [() => [], () => ({}), () => new Map(), () => new Date(0), () => 0]) {
      assertSame(nest(1000, inArray, make()), nest(1000, inArray, make()));
      assertTooDeep(() => nest(1001, inArray, make()));
    }
  });

  it("takes an object at the far end that is also near the root", () => {
    for (const near of [new Date(0), new URIError(), [1]]) {
      assertSame([nest(1000, inArray, near), near], [nest(1000, inArray, near), near]);
    }
  });

  it("counts one step to the key of a map, as to its value", () => {
    const inKey = (inner: unknown) => new Map([[inner, 0]]);
    assertSame(nest(1000, inKey), nest(1000, inKey));
    assertTooDeep(() => nest(1001, inKey));
  });

  it("refuses a long ring and a very deep list, and stores neither", () => {
    const map = new WeakKeyMap(null, { equality: structural });
    for (const make of [() => ring(times(1001, (i) => i)), () => nest(50_000, inArray)]) {
      assertTooDeep(make);
      assertThrows(() => map.set(make() as object, 1), RangeError);
    }
    assertEquals(map.size, 0);
  });

  it("gives a shared part the hash of its copies at every depth", () => {
    // Somewhere in this range the walk gives up. The padding makes it remember the shared part.
    for (let levels = 30; levels < 70; levels++) {
      const part = () => [nest(50, inArray, new Uint8Array(1)), []];
      const key = (
        a: unknown,
        b: unknown,
      ) => [times(2000, () => 0), a, [a], nest(levels, inArray, b)];
      const shared = part(), holder = [shared];
      assertSame(key(shared, shared), key(part(), part()));
      assertSame([key(shared, 0), key(holder, holder)], [key(part(), 0), key([part()], [part()])]);
    }
  });

  it("refuses a chain of getters that has no end", () => {
    const endless = (): object => ({
      get next() {
        return endless();
      },
    });
    assertTooDeep(endless);
  });

  it("takes a large value whose getters make copies, each with long ways in it", () => {
    const copying = () => ({
      get users() {
        return friends(1100);
      },
    });
    const key = () => [times(3000, () => 0), copying(), ring([0])];
    assert(hash(key()) === hash(key()));
  });
});
