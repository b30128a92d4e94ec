import { describe, it } from "node:test";
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { List } from "immutable";
import { structural } from "@weak/ref";

const { hash, equals } = structural;

function assertSame(a: unknown, b: unknown): void {
  assertEquals([equals(a, b), equals(b, a), hash(a) === hash(b)], [true, true, true]);
}

function assertDifferent(a: unknown, b: unknown): void {
  assertEquals([equals(a, b), equals(b, a)], [false, false]);
}

function nest(levels: number, wrap: (inner: unknown) => unknown, core: unknown = 0): unknown {
  while (levels--) core = wrap(core);
  return core;
}

function ring(...labels: unknown[]): unknown {
  const nodes = labels.map((label) => ({ label, next: {} }));
  nodes.forEach((node, i) => node.next = nodes[(i + 1) % nodes.length]);
  return nodes[0];
}

class Point {
  x = 1;
}
class Stack extends Array {}
const point = new Point(), symbol = Symbol("s"), twin = Symbol("s");

// deno-fmt-ignore
const distinctValues = () => [
  0, 1, 1.5, NaN, "", "0", "1", "ab", "abc", 0n, 1n, true, false, null, undefined, "null",
  symbol, twin, Symbol.for("s"), point, hash, equals,
  [], [undefined], [1, 2], [2, 1], [[1], 2], [1, [2]], ["a", "b"], ["ab", ""], Stack.of(1, 2),
  {}, { x: 1 }, { x: undefined }, { y: undefined }, { x: 1, y: 2 }, { x: 2, y: 1 }, { 0: 1, 1: 2 },
  { [symbol]: 1 }, { [symbol]: 2 }, { [twin]: 1 },
  new Date(0), new Date(1), new Date(NaN), /a/, /a/g, /b/,
  new Uint8Array([1, 2]), new Uint8Array([1, 3]), new Uint8Array([1]), new Int8Array([1, 2]),
  new Float64Array([NaN]), new BigInt64Array([1n]),
  new Set(), new Set([1]), new Set([1, 2]), new Set([[1], [1], [2]]), new Set([[1], [2], [2]]),
  new Map(), new Map([[1, 1]]), new Map([[1, 2]]), new Map([[2, 1]]), new Map([[[1], [2]]]),
  List([1]), List([2]), [List([1])], ring(1), ring(1, 2), ring(2, 1),
];

/** A graph of containers: each node lists its children, as node numbers or as -1 and -2 for atoms. */
const graph = fc.array(
  fc.record({
    kind: fc.nat(3),
    edges: fc.array(fc.integer({ min: -2, max: 4 }), { maxLength: 3 }),
  }),
  { minLength: 1, maxLength: 5 },
);
type Graph = { kind: number; edges: number[] }[];

/** Builds `copies` copies of the graph that lead into each other, and returns the first. */
function build(nodes: Graph, copies: number, reversed = false): unknown[] {
  const built = Array.from(
    { length: copies },
    () => nodes.map(({ kind }) => [[], {}, new Map(), new Set()][kind]),
  );
  built.forEach((copy, n) =>
    nodes.forEach(({ kind, edges }, i) => {
      const entries = [...edges.entries()];
      for (const [at, edge] of reversed ? entries.reverse() : entries) {
        const child = edge < 0 ? edge : built[(n + 1) % copies][edge % nodes.length];
        if (kind === 2) (copy[i] as Map<unknown, unknown>).set([child], at % 2);
        else if (kind === 3) (copy[i] as Set<unknown>).add(child);
        else (copy[i] as unknown[])[at] = child;
      }
    })
  );
  return built[0];
}

/** An independent answer: splits the nodes into classes until no class splits further. */
function classes(nodes: Graph): number[] {
  let colours = nodes.map(() => 0);
  for (let round = 0; round <= nodes.length; round++) {
    const signatures = nodes.map(({ kind, edges }) => {
      const targets = edges.map((edge) => edge < 0 ? edge : edge % nodes.length);
      const parts = (kind === 3 ? [...new Set(targets)] : targets)
        .map((to, at) => `${to < 0 ? to : colours[to]}${kind === 2 ? `=${at % 2}` : ""}`);
      return `${kind}:${kind >= 2 ? parts.sort() : parts}`;
    });
    colours = signatures.map((signature) => signatures.indexOf(signature));
  }
  return colours;
}

describe("structural", () => {
  it("equals each value to its twin and to nothing else", () => {
    const left = distinctValues(), right = distinctValues();
    left.forEach((a, i) => right.forEach((b, j) => (i === j ? assertSame : assertDifferent)(a, b)));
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

  it("does not tell a shared part from two equal ones", () => {
    const part = () => nest(10, (x) => [x]), shared = part();
    assertSame([shared, shared], [part(), part()]);
  });

  it("equals cycles that unfold alike", () => {
    assertSame(ring(1), ring(1, 1, 1));
    assertSame(ring(1, 2), { label: 1, next: ring(2, 1, 2, 1) });
    assertDifferent(ring(1), ring(...Array(20).fill(1), 2));
  });

  it("withdraws what it concluded from an assumption that failed", () => {
    // The two nodes of a set differ only past the reach of the hash. `probe` compares equal to its
    // counterpart while the wrong two nodes are assumed equal.
    const node = (label: number) => {
      const self = { probe: [] as unknown[], tail: ring(...Array(12).fill(0), label) };
      self.probe.push(self);
      return self;
    };
    const a = [node(1), node(2)], b = [node(1), node(2)];
    assertSame([new Set(a), a[0].probe], [new Set(b), b[0].probe]);
    assertDifferent([new Set(a), a[0].probe], [new Set(b), b[1].probe]);
  });

  it("does not call sets unequal because an assumption led to a wrong pairing", () => {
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
      (i) => ring(0, 0, i),
      () => [new Point()],
    ];
    for (const make of makers) {
      const hashes = new Set(Array.from({ length: 1000 }, (_, i) => hash(make(i))));
      assert(hashes.size > 990, `${make} has ${hashes.size} hashes`);
    }
  });

  it("has no collisions that hold under every secret", () => {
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

  it("agrees with partition refinement on random cyclic graphs", () => {
    fc.assert(
      fc.property(graph, (nodes) => {
        const colours = classes(nodes);
        const left = build(nodes, 1), right = build(nodes, 2, true);
        left.forEach((a, i) =>
          right.forEach((b, j) => (colours[i] === colours[j] ? assertSame : assertDifferent)(a, b))
        );
      }),
      { seed: 3, numRuns: 500 },
    );
  });
});
