// The limits on the size of a key, and what a shared part costs. Nothing here is timed.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { interner, structural, WeakKeyMap } from "@weak/ref";
import { BUDGET, costOfBytes, GETTER_COST, OBJECT_COST } from "../../src/equality/budget.ts";
import { ring, times } from "../support/awkward_keys.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { fixture, onlyIf, onServer, runtime } from "../support/runtime.ts";
import { assertDifferent, assertSame } from "../support/verdicts.ts";

const { hash, equals } = structural;
const isFast = onlyIf(onServer, "too slow for a browser or an interpreter");

/** A cycle beside a key makes `structural` use its other method. */
const METHODS: Record<string, (key: unknown) => unknown> = {
  "a tree": (key) => key,
  "a key with a cycle": (key) => [ring([0]), times(2000, () => 0), ring([0, 0]), key],
};

function assertTooLarge(make: () => unknown): void {
  assertThrows(() => hash(make()), RangeError, "the key is too large");
  assertThrows(() => equals(make(), make()), RangeError, "the key is too large");
}

/** Returns a string that is no other string in memory. */
function copyOf(text: string): string {
  return JSON.parse(JSON.stringify(text));
}

describe("structural, on a large key,", () => {
  it("compares 10 MB of JSON that is both wide and deep in a small heap", needsProcesses, () => {
    const limit = "--max-old-space-size=500";
    const flags = runtime === "deno" ? [`--v8-flags=${limit}`] : runtime === "node" ? [limit] : [];
    const { code, lines } = runProgram(fixture("wide_and_deep"), [], { flags, exposeGc: false });
    assertEquals([code, lines], [0, ["found true"]]);
  });

  it("has a budget for all the documented sizes at once", () => {
    const work = 10_000_000 + 2_000_000 * OBJECT_COST + costOfBytes(250_000_000);
    assert(work + 100_000 * GETTER_COST <= BUDGET);
  });

  it("takes nine million numbers that start with 300 gaps", isFast, () => {
    const holey = Array(9_000_000).fill(1, 300);
    assertEquals(hash(holey), hash(holey.fill(undefined, 0, 300)));
  });

  it("pays once for a shared part, and again for each copy", isFast, () => {
    // Each of these costs a sixtieth of the budget.
    const buffer = new ArrayBuffer(25_000_000), shared = new Float64Array(buffer);
    const views = () => times(61, () => new Float64Array(buffer));
    assert(Number.isInteger(hash(Array(100).fill(shared))));
    const behindGetter = () => [times(2000, () => 0), {
      get views() {
        return views();
      },
    }];
    assertTooLarge(behindGetter);
  });

  it("stops at the length that an array had, if its getters make it longer", () => {
    const growing: unknown[] = [];
    const grow = () =>
      growing.push({
        get next(): number {
          return grow();
        },
      });
    grow();
    assert(Number.isInteger(hash(growing)));
    assertEquals(growing.length, 2);
  });

  it("refuses a value whose getters branch without end", isFast, () => {
    let made = 0;
    const endless = (): object => ({
      get children() {
        made += 2;
        return [endless(), endless()];
      },
    });
    assertThrows(() => hash(endless()), RangeError, "new objects without end");
    assert(made < 600_000, `${made} objects were made`);
  });

  for (const [method, wrap] of Object.entries(METHODS)) {
    it(`refuses too many bytes in ${method}, and changes nothing`, isFast, () => {
      // This takes no memory, since it is refused before it is read.
      const bytes = new ArrayBuffer(1_500_000_000);
      const make = () => [wrap(new Float64Array(bytes))];
      assertTooLarge(make);
      const small = [1],
        map = new WeakKeyMap<object, number>([[small, 1]], { equality: structural });
      assertThrows(() => map.set(make(), 2), RangeError);
      assertThrows(() => interner()(make()), RangeError);
      assertEquals([[...map], map.get([1])], [[[small, 1]], 1]);
    });

    it(`soon refuses getters that make new objects in breadth, in ${method}`, isFast, () => {
      let made = 0;
      // It has too few levels to be refused as too deep, and its getters cache what they make.
      function node(levels: number): object {
        made++;
        let children: object | undefined;
        return {
          get children() {
            return children ??= { all: times(levels > 0 ? 1000 : 0, () => node(levels - 1)) };
          },
        };
      }
      assertThrows(() => hash(wrap(node(20))), RangeError, "the key is too large");
      assert(made < 600_000, `${made} objects were made`);
    });
  }
});

for (const [method, wrap] of Object.entries(METHODS)) {
  describe(`structural, on ${method},`, () => {
    it("reads a shared regular expression or value object a few times", isFast, () => {
      let reads = 0;
      const source = { get: () => (reads++, "x".repeat(10_000)) };
      class Value {
        hashCode(): number {
          reads++;
          return 0;
        }
        equals(): boolean {
          reads++;
          return true;
        }
      }
      for (const make of [() => Object.defineProperty(/x/, "source", source), () => new Value()]) {
        const inSets = (part: object) => times(2000, () => new Set([part]));
        for (const repeat of [(part: object) => Array(2000).fill(part), inSets]) {
          reads = 0;
          assertSame(wrap(repeat(make())), wrap(repeat(make())));
          assert(reads > 0 && reads < 50, `${reads} reads`);
        }
      }
    });

    it("pays once for a long text, wherever it occurs", isFast, () => {
      // Each of these keys would be too large if its text counted every time.
      const text = "f".repeat(600_000);
      const places: ((text: string) => () => unknown)[] = [
        (text) => () => text,
        (text) => () => ({ [text]: 1 }),
        (text) => () => new Map([[text, {}]]),
        (text) => () => new Set([text]),
        (text) => Array.of.bind(Array, Symbol.for(text)),
        // The largest bigint of some engines has a million bits.
        (text) => Array.of.bind(Array, ...Array(3).fill(BigInt(`0x${text.slice(-200_000)}`))),
      ];
      for (const place of places) {
        const key = (text: string) => wrap(times(2600, place(copyOf(text))));
        assertSame(key(text), key(text));
        assertDifferent(key(text), key(`${text.slice(1)}e`));
      }
    });

    it("tells long texts apart wherever they differ", () => {
      const marks = fc.array(fc.tuple(fc.nat(3), fc.constantFrom("1", "2")), { maxLength: 2 });
      const texts = fc.array(marks, { minLength: 1, maxLength: 6 }).map((all) =>
        all.map((marks) => {
          const digits = Array(301).fill("1");
          for (const [at, digit] of marks) digits[100 * at] = digit;
          return digits.join("");
        })
      );
      fc.assert(
        fc.property(texts, fc.nat(), fc.nat(), (texts, i, j) => {
          const [a, b] = [texts[i % texts.length], texts[j % texts.length]];
          for (const convert of [copyOf, (text: string) => BigInt(`0x${text}`), RegExp]) {
            const key = (last: string) => wrap([...texts, last].map((text) => convert(text)));
            (a === b ? assertSame : assertDifferent)(key(a), key(b));
            assertEquals(hash(key(a)) === hash(key(b)), a === b);
          }
          assertDifferent(wrap([a]), wrap([BigInt(`0x${a}`)]));
          assertSame(wrap(new Set(texts)), wrap(new Set(texts.map(copyOf).reverse())));
        }),
        { seed: 9, numRuns: runtime === "hermes" ? 5 : 40 },
      );
    });
  });
}
