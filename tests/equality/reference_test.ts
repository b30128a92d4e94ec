import { it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { structural } from "@weak/ref";
import { Colliding, nest, parsed, times } from "../support/awkward_keys.ts";
import { ARRAY, build, classesOf, depthOf, type Plan, plans, SET } from "../support/graph_plans.ts";
import { runtime } from "../support/runtime.ts";
import { assertDifferent, assertSame, readCounter } from "../support/verdicts.ts";

type Pair = [unknown, unknown];

/** Hermes only interprets, and would need a minute for this file. So it takes fewer cases. */
function scaled(count: number): number {
  return runtime === "hermes" ? Math.ceil(count / 4) : count;
}

const lookAlikes = new WeakSet<object>();

function lookAlike(value: object): object {
  lookAlikes.add(value);
  return value;
}

/** The definition, with no care for cost: a pair is equal unless a finite path shows otherwise. */
function reference(a: unknown, b: unknown, assumed: Pair[] = []): boolean {
  if ([a].includes(b) || assumed.some(([x, y]) => x === a && y === b)) return true;
  if (!a || !b || typeof a !== "object" || lookAlikes.has(a) || lookAlikes.has(b)) return false;
  // Only a parsed record has no constructor.
  const Class = a.constructor ?? Object;
  if (Class !== (b.constructor ?? Object)) return false;
  const same = (x: unknown, y: unknown) => reference(x, y, [...assumed, [a, b]]);
  const partsOf = (value: unknown): unknown[] =>
    Class === Object ? Object.entries(value!) : Array.from(value as unknown[]);
  const left = partsOf(a), right = partsOf(b);
  if (left.length !== right.length) return false;
  if (Array.isArray(a) || ArrayBuffer.isView(a)) return left.every((x, i) => same(x, right[i]));
  const pairsOff = ([first, ...rest]: unknown[], free: unknown[]): boolean =>
    free.length === 0 ||
    free.some((y, i) => same(first, y) && pairsOff(rest, free.filter((_, j) => j !== i)));
  return pairsOff(left, right);
}

const sharedLookAlike = lookAlike(new Proxy(new Date(0), {}));

// Few and similar leaves, so that many pairs are equal. The long ones make a value no longer small.
const LEAVES = [
  () => 0,
  () => -0,
  () => NaN,
  () => "0",
  () => new Float32Array([NaN, -0]),
  () => new Uint8Array(300),
  () => Object.assign([], { 300: 1 }),
  () => sharedLookAlike,
  () => lookAlike(new Proxy(new Map(), {})),
  () => lookAlike(Object.create(Set.prototype)),
];

const node = fc.record({
  kind: fc.nat(3),
  edges: fc.array(fc.integer({ min: -LEAVES.length, max: 8 }), { maxLength: 2 }),
});

/**
 * Builds a graph twice, with ordinary records and with parsed ones. `hops` picks the copy that each
 * edge leads to.
 */
function buildTwice(nodes: { kind: number; edges: number[] }[], hops: boolean[]): unknown[] {
  const copies = [() => ({}), () => parsed({})].map((record) =>
    nodes.map(({ kind }) => [[], record(), new Map(), new Set()][kind])
  );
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
      const left = buildTwice(nodes, [false]).slice(0, nodes.length);
      for (const a of left) {
        for (const b of buildTwice(nodes, hops)) {
          const equal = reference(a, b), sameHash = structural.hash(a) === structural.hash(b);
          assertEquals([structural.equals(a, b), structural.equals(b, a)], [equal, equal]);
          assert(sameHash || !equal);
          seen[equal ? "equal" : "unequal"]++;
          if (sameHash && !equal) seen.collisions++;
        }
      }
    }),
    { seed: 4, numRuns: scaled(400) },
  );
  const enough = scaled(500);
  assert(seen.equal > enough && seen.unequal > enough && seen.collisions < 5, JSON.stringify(seen));
});

it("structural agrees with partition refinement on random cyclic graphs", () => {
  fc.assert(
    fc.property(plans(1, 5), (plan) => {
      const classes = classesOf(plan);
      const left = build(plan), right = build(plan, { copies: 2, reversed: true });
      left.forEach((a, i) =>
        right.forEach((b, j) => (classes[i] === classes[j] ? assertSame : assertDifferent)(a, b))
      );
    }),
    { seed: 3, numRuns: scaled(500) },
  );
});

it("structural agrees with partition refinement on wide graphs with very long ways", () => {
  for (const random of fc.sample(plans(1200, 1200), { seed: 5, numRuns: scaled(3) })) {
    // Each node leads to the next. Two roots list them all, and differ in at most their last edge.
    const plan: Plan = random.map(({ kind, edges }, i) => ({
      kind,
      edges: [(i + 1) % random.length, ...edges],
    }));
    const all = times(plan.length, (i) => i), at = plan.length;
    plan.push({ kind: SET, edges: all }, { kind: ARRAY, edges: [...all, 0] });
    plan.push({ kind: ARRAY, edges: [...all, random[0].edges[0] ?? 0] });
    const classes = classesOf(plan), left = build(plan), right = build(plan, { reversed: true });
    assertSame(left[at], right[at]);
    assertEquals(
      structural.equals(left[at + 1], right[at + 2]),
      classes[at + 1] === classes[at + 2],
    );
  }
});

it("structural takes a random graph that ends 1,000 steps away, and refuses one more", () => {
  for (const plan of fc.sample(plans(4, 12), { seed: 6, numRuns: scaled(25) })) {
    const at = (steps: number, reversed: boolean) =>
      nest(steps - depthOf(plan), (inner) => [inner], build(plan, { reversed })[0]);
    assertSame(at(1000, false), at(1000, true));
    for (const reversed of [false, true]) {
      assertThrows(() => structural.hash(at(1001, reversed)), RangeError, "1,000 levels");
    }
  }
});

it("structural reads each part a few times, however many sets lead into a random graph", () => {
  for (const plan of fc.sample(plans(60, 60), { seed: 7, numRuns: 5 })) {
    const counter = readCounter();
    const rows = (reversed: boolean) => {
      const nodes = build(plan, { reversed, wrap: counter.wrap });
      // Each row has a set of its own, from which every node can be reached.
      return times(200, (i) => new Set([[nodes[i % nodes.length], nodes]]));
    };
    const [a, b] = [rows(false), rows(true)];
    counter.reads = 0;
    assert(structural.equals(a, b));
    assert(counter.reads < 40 * plan.length, `${counter.reads} reads`);
  }
});

it("structural counts the equal members of large sets whose hashes all collide", () => {
  const counts = fc.array(fc.integer({ min: 5000, max: 9000 }), { minLength: 2, maxLength: 2 });
  const members = (ids: number[]) => new Set(ids.map((id) => new Colliding(id)));
  for (const [zeros, ones] of fc.sample(counts, { seed: 8, numRuns: 2 })) {
    const ids = times(zeros + ones, (i) => +(i >= zeros));
    assert(structural.equals(members(ids), members(ids.slice().reverse())));
    assert(!structural.equals(members(ids), members([0, ...ids.slice(0, -1)].reverse())));
  }
});
