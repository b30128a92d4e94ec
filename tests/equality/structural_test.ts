import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { List } from "immutable";
import { interner, structural, WeakKeyMap } from "@weak/ref";
import { Colliding, nest, parsed, ring as ringOf } from "../support/awkward_keys.ts";
import { keep } from "../support/gc.ts";
import { builtin, onlyIf, onServer } from "../support/runtime.ts";
import { assertDifferent, assertSame } from "../support/verdicts.ts";

const { hash, equals } = structural;

const ring = (...labels: unknown[]) => ringOf(labels);

class Point {
  x = 1;
}
class Stack extends Array {}
const stack = Stack.of(1, 2), point = new Point(), symbol = Symbol("s"), twin = Symbol("s");

// deno-fmt-ignore
const distinctValues = () => [
  0, 1, 1.5, NaN, "", "0", "1", "ab", "abc", 0n, 1n, true, false, null, undefined, "null",
  symbol, twin, Symbol.for("s"), point, hash, equals,
  [], [undefined], [1, 2], [2, 1], [[1], 2], [1, [2]], ["a", "b"], ["ab", ""], stack,
  {}, { x: 1 }, { x: undefined }, { y: undefined }, { x: 1, y: 2 }, { x: 2, y: 1 }, { 0: 1, 1: 2 },
  { [symbol]: 1 }, { [symbol]: 2 }, { [twin]: 1 },
  new Date(0), new Date(1), new Date(NaN), /a/, /a/g, /b/,
  new Uint8Array([1, 2]), new Uint8Array([1, 3]), new Uint8Array([1]), new Int8Array([1, 2]),
  new Float64Array([NaN]), new BigInt64Array([1n]),
  new Set(), new Set([1]), new Set([1, 2]), new Set([[1], [1], [2]]), new Set([[1], [2], [2]]),
  new Map(), new Map([[1, 1]]), new Map([[1, 2]]), new Map([[2, 1]]), new Map([[[1], [2]]]),
  new Map([["x", 1]]), new Map([["x", [1]]]), new Map([[[1], undefined]]), new Set([[1]]),
  ...[{ x: 1 }, { x: [1] }, { x: [2] }, { x: undefined }, { [symbol]: 1 }].flatMap((fields) =>
    [[], [undefined], Array(2), new Date(0), /a/, new Set(), new Map()]
      .map((builtin) => Object.assign(builtin, fields))
  ),
  List([1]), List([2]), [List([1])], ring(1), ring(1, 2), ring(2, 1),
];

describe("structural", () => {
  it("equals each value to its twin and to nothing else", () => {
    const left = distinctValues(), right = distinctValues();
    left.forEach((a, i) => right.forEach((b, j) => (i === j ? assertSame : assertDifferent)(a, b)));
  });

  it("gives the same verdicts where it has to compare whole graphs", () => {
    // The members of these sets come in opposite orders, which a side-by-side walk cannot settle.
    const left = distinctValues().map((value) => [new Set([[1], [2]]), value, ring(0)]);
    const right = distinctValues().map((value) => [new Set([[2], [1]]), value, ring(0, 0)]);
    left.forEach((a, i) => right.forEach((b, j) => assertEquals(equals(a, b), i === j)));
    left.forEach((a, i) => assertSame(a, right[i]));
  });

  it("ignores order in objects, maps and sets, and the sign of zero", () => {
    assertSame({ a: 1, b: [2] }, { b: [2], a: 1 });
    assertSame({ a: 1 }, Object.assign(Object.create(null), { a: 1 }));
    assertSame({}, Object.defineProperty({}, symbol, { value: "hidden" }));
    assertSame(new Set([[1], 2, [1]]), new Set([2, [1], [1]]));
    assertSame(new Map([[[1], "a"], [[1], "b"]]), new Map([[[1], "b"], [[1], "a"]]));
    assertSame([0, new Float32Array([0])], [-0, new Float32Array([-0])]);
    assertSame(NaN, new Float64Array(new Int32Array([1, 0x7ff80000]).buffer)[0]);
  });

  it("compares other objects by identity", () => {
    const makers = [() => new Point(), () => () => {}, () => new DataView(new ArrayBuffer(1))];
    for (const make of makers) assertDifferent([make()], [make()]);
  });

  it("takes an object whose prototypes are all empty for a plain object", () => {
    const key = parsed({ page: "1", tags: ["a"] });
    const map = new WeakKeyMap([[key, "found"]], { equality: structural });
    assertEquals(map.get(parsed({ tags: ["a"], page: "1" })), "found");
    assertSame(key, { page: "1", tags: ["a"] });
    assertSame(Object.create(parsed({})), {});
    assertDifferent(key, parsed({ page: "2", tags: ["a"] }));
    keep(key);
  });

  it("compares an object by identity if it inherits anything, even since it was last seen", () => {
    const hidden = Object.create(null, { x: { value: 1 } }), scope = Object.create(null);
    assertSame(Object.create(scope), {});
    scope.x = 1;
    for (const prototype of [{}, hidden, parsed({ [symbol]: 1 }), scope, Object.create(scope)]) {
      assertDifferent(Object.create(prototype), Object.create(prototype));
    }
  });

  it("takes an object for a plain object once its prototype has become empty", () => {
    const scope = Object.assign(Object.create(null), { x: 1 });
    assertDifferent(Object.create(scope), {});
    delete scope.x;
    assertSame(Object.create(scope), {});
  });

  it("tells apart the matches of one text in different places", () => {
    const matches = () => [..."a a".matchAll(/a/g)];
    const [first, second] = matches();
    assertDifferent(first, second);
    assertDifferent(first, ["a"]);
    assertSame(matches(), [first, second]);
  });

  it("compares an instance of a subclass by identity, since its state may be private", () => {
    class Zoned extends Date {
      readonly #zone: string;
      constructor(zone: string) {
        super(0);
        this.#zone = zone;
      }
      get zone(): string {
        return this.#zone;
      }
    }
    const intern = interner<{ at: Zoned }>();
    const tokyo = intern({ at: new Zoned("Asia/Tokyo") });
    assertEquals(intern({ at: new Zoned("Europe/Oslo") }).at.zone, "Europe/Oslo");
    assert(intern({ at: tokyo.at }) === tokyo);
    const builtins: (new () => object)[] = [Array, Map, Set, RegExp as never];
    for (const Builtin of builtins) {
      class Subclass extends Builtin {}
      // Compiled for Hermes, such a class can give a plain instance of the built-in.
      if (Object.getPrototypeOf(new Subclass()) !== Subclass.prototype) continue;
      assertDifferent(new Subclass(), new Subclass());
      assertDifferent(new Subclass(), new Builtin());
    }
  });

  it("lets a subclass that is a value object decide for itself", () => {
    class Day extends Date {
      hashCode = () => this.getUTCDate();
      equals = (other: Day) => this.getUTCDate() === other.getUTCDate();
    }
    assertSame([new Day(0)], [new Day(1000)]);
  });

  it("compares a Buffer by its content", onlyIf(onServer, "no Buffer"), () => {
    const { Buffer } = builtin("buffer");
    assertSame(Buffer.from("ab"), Buffer.from("cab").subarray(1));
    assertDifferent(Buffer.from("ab"), Buffer.from("ac"));
    assertDifferent(Buffer.from([1]), Uint8Array.of(1));
  });

  it("follows a cycle through a field of a built-in", () => {
    for (const make of [() => [], () => new Date(0), () => /a/, () => new Map(), () => new Set()]) {
      const loop = (label: number) => {
        const builtin = make();
        return Object.assign(builtin, { next: { label, back: builtin } });
      };
      assertSame(loop(1), loop(1));
      assertDifferent(loop(1), loop(2));
    }
  });

  it("asks a member of a set only about members with its own hash code", () => {
    const strict = () => ({
      hashCode: () => 2,
      equals: (other: Colliding) => (assert(other.hashCode() === 2), true),
    });
    assertSame(
      new Set([[strict()], [new Colliding(1)]]),
      new Set([[new Colliding(1)], [strict()]]),
    );
  });

  it("does not tell a shared part from two equal ones", () => {
    const part = () => nest(10, (x) => [x]), shared = part();
    assertSame([shared, shared], [part(), part()]);
  });

  it("equals cycles that unfold alike", () => {
    assertSame(ring(1), ring(1, 1, 1));
    assertSame(ring(1, 2), { label: 1, next: ring(2, 1, 2, 1) });
    assertDifferent(ring(1), ring(...Array(20).fill(1), 2));
  });

  it("tells apart the parts of two set members that differ only far away", () => {
    // Each `probe` leads back to its node, so two probes are equal only if their nodes are.
    const node = (label: number) => {
      const self = { probe: [] as unknown[], tail: ring(...Array(12).fill(0), label) };
      self.probe.push(self);
      return self;
    };
    const a = [node(1), node(2)], b = [node(1), node(2)];
    assertSame([new Set(a), a[0].probe], [new Set(b), b[0].probe]);
    assertDifferent([new Set(a), a[0].probe], [new Set(b), b[1].probe]);
  });

  it("pairs the members of sets that all lead to each other, in any order", () => {
    const node = (label: number) => ({ all: new Set(), tail: ring(...Array(12).fill(0), label) });
    const family = (order: number[]) => {
      const nodes = order.map(node), all = new Set(nodes);
      for (const member of nodes) member.all = new Set(nodes);
      return all;
    };
    const labels = [1, 2, 3, 4];
    const orders = fc.shuffledSubarray(labels, { minLength: labels.length });
    for (const order of fc.sample(orders, { seed: 1, numRuns: 30 })) {
      assertSame(family(labels), family(order));
      for (const twice of labels) {
        assertDifferent(family([...labels, 1]), family([...order, twice + 1]));
      }
    }
    assertDifferent(family([1, 2, 2]), family([1, 1, 2]));
  });

  const wrappers: Record<string, (inner: unknown) => unknown> = {
    arrays: (x) => [x, x],
    objects: (x) => ({ a: x, b: x }),
    maps: (x) => new Map([[1, x], [2, x]]),
    sets: (x) => new Set([x]),
  };
  for (const [name, wrap] of Object.entries(wrappers)) {
    it(`takes 1,000 levels of ${name} with shared parts, and refuses 1,001`, () => {
      assertSame(nest(1000, wrap), nest(1000, wrap));
      assertDifferent(nest(1000, wrap, 1), nest(1000, wrap, 2));
      assertSame(nest(100, wrap, ring(1)), nest(100, wrap, ring(1, 1)));
      assertThrows(() => hash(nest(1001, wrap)), RangeError, "more than 1,000 levels");
      assertThrows(() => equals(nest(1001, wrap), nest(1001, wrap)), RangeError, "1,000 levels");
    });
  }

  it("spreads similar values over many hashes", () => {
    const makers: ((i: number) => unknown)[] = [
      (i) => [i % 30, Math.floor(i / 30)],
      (i) => ({ a: i, b: -i }),
      (i) => i.toString(2).replaceAll("0", "Aa").replaceAll("1", "BB"),
      (i) => String.fromCharCode(1, 2, i),
      (i) => String.fromCharCode(i % 32 << 8, i >> 5 << 8),
      (i) => new Set([i, i + 1]),
      (i) => new Map([[0, i]]),
      (i) => new Float64Array([i / 7]),
      (i) => [List([i])],
      (i) => new Date(i),
      (count) => Object.assign([], { count }),
      (i) => ring(0, 0, i),
      () => [new Point()],
    ];
    for (const make of makers) {
      const hashes = new Set(Array.from({ length: 1000 }, (_, i) => hash(make(i))));
      assert(hashes.size > 990, `${make} has ${hashes.size} hashes`);
    }
  });

  it("gives different hashes to values that differ only in their type or grouping", () => {
    // deno-fmt-ignore
    const lookalikes = [
      1, 1n, "1", "a", "a\0", true, "true", null, "null", 0.5, "0.5", /a/, /a/g, /b/,
      new Date(0), List([]), new Uint8Array(), [new Uint8Array([1]), 2], [new Uint8Array([1, 2])],
    ];
    assertEquals(new Set(lookalikes.map(hash)).size, lookalikes.length);
  });

  it("is symmetric, equals a clone, and gives equal values one hash", () => {
    const value = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      maxDepth: 3,
    });
    fc.assert(
      fc.property(fc.clone(value, 2), value, ([a, clone], b) => {
        assertSame(a, clone);
        (equals(a, b) ? assertSame : assertDifferent)(a, b);
      }),
      { seed: 2, numRuns: 300 },
    );
  });
});
