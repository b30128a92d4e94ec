import { it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { structural } from "@weak/ref";

type Pair = [unknown, unknown];

/** The definition, with no care for cost: a pair is equal unless a finite path shows otherwise. */
function reference(a: unknown, b: unknown, assumed: Pair[] = []): boolean {
  if ([a].includes(b) || assumed.some(([x, y]) => x === a && y === b)) return true;
  if (!a || !b || typeof a !== "object" || a.constructor !== b.constructor) return false;
  const same = (x: unknown, y: unknown) => reference(x, y, [...assumed, [a, b]]);
  const partsOf = (value: unknown): unknown[] =>
    a.constructor === Object ? Object.entries(value!) : Array.from(value as unknown[]);
  const left = partsOf(a), right = partsOf(b);
  if (left.length !== right.length) return false;
  if (Array.isArray(a) || ArrayBuffer.isView(a)) return left.every((x, i) => same(x, right[i]));
  const pairsOff = ([first, ...rest]: unknown[], free: unknown[]): boolean =>
    free.length === 0 ||
    free.some((y, i) => same(first, y) && pairsOff(rest, free.filter((_, j) => j !== i)));
  return pairsOff(left, right);
}

// Few and similar leaves, so that many pairs are equal. The long ones end the walk for small values.
const LEAVES = [
  () => 0,
  () => -0,
  () => NaN,
  () => "0",
  () => new Float32Array([NaN, -0]),
  () => new Uint8Array(300),
  () => Object.assign([], { 300: 1 }),
];

const node = fc.record({
  kind: fc.nat(3),
  edges: fc.array(fc.integer({ min: -LEAVES.length, max: 8 }), { maxLength: 2 }),
});

/** Builds a graph twice over. `hops` picks the copy that each edge leads to. */
function build(nodes: { kind: number; edges: number[] }[], hops: boolean[]): unknown[] {
  const copies = [0, 1].map(() => nodes.map(({ kind }) => [[], {}, new Map(), new Set()][kind]));
  let hop = 0;
  for (const copy of copies) {
    nodes.forEach(({ kind, edges }, i) =>
      edges.forEach((edge, at) => {
        const child = edge < 0
          ? LEAVES[-edge - 1]()
          : copies[+hops[hop++ % hops.length]][edge % nodes.length];
        if (kind === 2) (copy[i] as Map<unknown, unknown>).set(child, at);
        else if (kind === 3) (copy[i] as Set<unknown>).add(child);
        else (copy[i] as unknown[])[at] = child;
      })
    );
  }
  return copies.flat();
}

it("structural agrees with a plain reference, and only equal values share a hash", () => {
  const nodes = fc.array(node, { minLength: 1, maxLength: 3 });
  const hops = fc.array(fc.boolean(), { minLength: 1, maxLength: 7 });
  const seen = { equal: 0, unequal: 0, collisions: 0 };
  fc.assert(
    fc.property(nodes, hops, (nodes, hops) => {
      const left = build(nodes, [false]).slice(0, nodes.length);
      for (const a of left) {
        for (const b of build(nodes, hops)) {
          const equal = reference(a, b), sameHash = structural.hash(a) === structural.hash(b);
          assertEquals([structural.equals(a, b), structural.equals(b, a)], [equal, equal]);
          assert(sameHash || !equal);
          seen[equal ? "equal" : "unequal"]++;
          if (sameHash && !equal) seen.collisions++;
        }
      }
    }),
    { seed: 4, numRuns: 400 },
  );
  assert(seen.equal > 500 && seen.unequal > 500 && seen.collisions < 5, JSON.stringify(seen));
});
