// Random graphs of containers, and slow but plain answers about them that `structural` must match.
import * as fc from "fast-check";
import { times, type Wrap } from "./awkward_keys.ts";

export const [ARRAY, RECORD, MAP, SET] = [0, 1, 2, 3];

/** Each node lists its parts, as the numbers of other nodes or as -1 and -2 for two primitives. */
export type Plan = { kind: number; edges: number[] }[];

export function plans(minLength: number, maxLength: number): fc.Arbitrary<Plan> {
  const edges = fc.array(fc.integer({ min: -2, max: maxLength - 1 }), { maxLength: 3 });
  return fc.array(fc.record({ kind: fc.nat(3), edges }), { minLength, maxLength }).map((plan) =>
    plan.map(({ kind, edges }) => ({
      kind,
      edges: edges.map((to) => to < 0 ? to : to % plan.length),
    }))
  );
}

export interface BuildOptions {
  /** How many copies of the graph there are. The edges of each lead into the next. Default: 1. */
  copies?: number;
  /** Whether fields, entries and members are added last to first. Default: `false`. */
  reversed?: boolean;
  /** Is given each array and record. */
  wrap?: Wrap;
}

/**
 * Builds the graph, and returns the nodes of its first copy. A map has each part in an array key.
 */
export function build(plan: Plan, { copies = 1, reversed, wrap }: BuildOptions = {}): unknown[] {
  const built = times(copies, () =>
    plan.map(({ kind }) => {
      const node = [[], {}, new Map(), new Set()][kind];
      return wrap && kind < MAP ? wrap(node) : node;
    }));
  built.forEach((copy, n) =>
    plan.forEach(({ kind, edges }, i) => {
      const entries = [...edges.entries()];
      for (const [at, to] of reversed ? entries.reverse() : entries) {
        const part = to < 0 ? to : built[(n + 1) % copies][to];
        if (kind === MAP) (copy[i] as Map<unknown, unknown>).set([part], at % 2);
        else if (kind === SET) (copy[i] as Set<unknown>).add(part);
        else (copy[i] as Record<string, unknown>)[kind === ARRAY ? at : `field ${at}`] = part;
      }
    })
  );
  return built[0];
}

/** Numbers the nodes so that equal ones have the same number, by splitting until nothing splits. */
export function classesOf(plan: Plan): number[] {
  let classes = plan.map(() => 0);
  for (let count = 1;;) {
    const numbers = new Map<string, number>();
    classes = plan.map(({ kind, edges }) => {
      const parts = (kind === SET ? [...new Set(edges)] : edges)
        .map((to, at) => `${to < 0 ? to : classes[to]}${kind === MAP ? `=${at % 2}` : ""}`);
      const signature = `${kind}:${kind >= MAP ? parts.sort() : parts}`;
      if (!numbers.has(signature)) numbers.set(signature, numbers.size);
      return numbers.get(signature)!;
    });
    if (numbers.size === count) return classes;
    count = numbers.size;
  }
}

/** The number of steps on the shortest way from the first node to its farthest part. */
export function depthOf(plan: Plan): number {
  const steps = plan.map((_, i) => i === 0 ? 0 : Infinity);
  let depth = 0;
  for (let round = 0; round <= plan.length; round++) {
    depth = 0;
    plan.forEach(({ kind, edges }, i) => {
      if (steps[i] === Infinity) return;
      for (const to of edges) {
        const here = steps[i] + (kind === MAP ? 2 : 1);
        if (to >= 0) steps[to] = Math.min(steps[to], here);
        // In a map, the array around the part is one step away, however the part is reached.
        depth = Math.max(depth, to < 0 ? here : steps[to], kind === MAP ? here - 1 : 0);
      }
    });
  }
  return depth;
}
