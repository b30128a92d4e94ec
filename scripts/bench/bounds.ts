// Large and awkward keys for `structural`. The cost for each item must not grow with their number.
import assert from "node:assert/strict";
import process from "node:process";
import { interner, structural, WeakKeyMap } from "@weak/ref";
import {
  chain,
  Colliding,
  friends,
  nest,
  parsed,
  ring,
  rowsIntoTree,
  setsAfterCycle,
  times,
} from "../../tests/support/awkward_keys.ts";
import { settle } from "../lib/heap.ts";
import { type Jobs, type Measure, type Measures, timed } from "./harness.ts";

function family(size: number): object {
  const parent = { children: new Set() };
  for (let id = 0; id < size; id++) parent.children.add({ parent, name: { id } });
  return parent;
}

/** Rings of 500 in which only one node is marked, so that each differs only by its distance. */
function rings(size: number): object[] {
  return times(size / 500, () => ring(times(500, (i) => i === 0)));
}

function repeated(size: number, part: unknown): unknown[] {
  return times(size, () => part);
}

const LOOK_ALIKES = [new Proxy(new Date(0), {}), Object.create(Set.prototype)];

/** Each makes a value of `size` items. */
export const SHAPES: Record<string, (size: number) => unknown> = {
  "set of similar records": (size) => new Set(times(size, (id) => ({ a: { b: { id } } }))),
  "set of equal records": (size) => new Set(times(size, () => ({ id: 0 }))),
  "set of children with a parent": family,
  "rings": rings,
  "users with three friends": friends,
  "rows with a set into a tree": rowsIntoTree,
  "sets after a small cycle": setsAfterCycle,
  "lists of 1,000 levels": (size) =>
    times(size / 1000, (id) => nest(999, (next) => ({ next }), id)),
  "parsed queries": (size) => times(size, (id) => parsed({ page: `${id}`, sort: "name" })),
  "look-alikes": (size) => times(size, (id) => LOOK_ALIKES[id % LOOK_ALIKES.length]),
  "wide record": (size) => Object.fromEntries(times(size, (id) => [`field ${id}`, id])),
  "shared array": (size) => repeated(size, times(size, (id) => id)),
  "shared typed array": (size) => repeated(size, new Uint8Array(size)),
  "shared string": (size) => repeated(size, JSON.parse(`"${"x".repeat(size)}"`)),
  "shared RegExp": (size) => repeated(size, new RegExp("x".repeat(size / 10))),
  "sparse array": (size) =>
    Object.assign(
      [],
      ...times(100, (part) =>
        Object.fromEntries(times(size / 100, (i) => [(i * 100 + part) * 1000, i]))),
    ),
  "string, by 100 characters": (size) => [JSON.parse(`"${"x".repeat(size * 100)}"`)],
  "Uint8Array, by 100 bytes": (size) => new Uint8Array(size * 100).fill(7),
};

/**
 * Each makes a value of `size` items that is too deep for recursion, and so needs the most memory.
 */
export const WIDE_AND_DEEP: Record<string, (size: number) => unknown> = {
  "numbers beside 102 levels": (size) => [times(size, (id) => id), nest(102, Array.of)],
  "records beside 102 levels": (size) => [times(size, (id) => ({ id })), nest(102, Array.of)],
  "as many lists as levels": (size) => {
    const levels = Math.floor(Math.sqrt(size)) - 1;
    return times(size / levels, (id) => nest(levels, (next) => ({ next }), id));
  },
};

/** By how much one hash and one comparison raise the peak memory. It must be measured first. */
function peakBytes(make: (size: number) => unknown): Measure {
  return async (size) => {
    const [a, b] = [make(size), make(size)];
    await settle();
    const before = process.memoryUsage().rss;
    assert(Number.isInteger(structural.hash(a)) && structural.equals(a, b));
    return (1024 * process.resourceUsage().maxRSS - before) / size;
  };
}

function measures(make: (size: number) => unknown): Measures {
  const prepare = (size: number) => [make(size), make(size)];
  return {
    "hash": timed({
      prepare,
      reuse: true,
      slow: true,
      work: ([value], size) => Number.isInteger(structural.hash(value)) ? size : 0,
    }),
    "equals": timed({
      prepare,
      reuse: true,
      slow: true,
      work: ([a, b], size) => structural.equals(a, b) ? size : 0,
    }),
  };
}

function store(keys: object[]): number {
  return new WeakKeyMap(keys.map((key) => [key, 0]), { equality: structural }).size;
}

/** Each makes two values of `size` items that cannot be compared side by side, and the verdict. */
export const PAIRS: Record<string, (size: number) => [unknown, unknown, boolean]> = {
  "rings of 32 and 33": (size) => {
    const rings = (length: number) => times(size / 50, (id) => ring(times(length, () => id)));
    return [rings(32), rings(33), true];
  },
  "sets in opposite orders": (size) => [
    new Set(times(size, (id) => ({ id }))),
    new Set(times(size, (id) => ({ id: size - 1 - id }))),
    true,
  ],
  "one hash and one mismatch": (size) => [
    new Set(times(size, (i) => new Colliding(+(i === size - 1)))),
    new Set(times(size, () => new Colliding(0))),
    false,
  ],
};

function comparison(make: (size: number) => [unknown, unknown, boolean]): Measures {
  return {
    equals: timed({
      prepare: make,
      reuse: true,
      slow: true,
      work: ([a, b, verdict], size) => structural.equals(a, b) === verdict ? size : 0,
    }),
  };
}

/** A node of a syntax tree. As an instance of a class, it is not looked into by `structural`. */
class Negation {
  readonly operand: unknown;

  constructor(operand: unknown) {
    this.operand = operand;
  }
}

/** Builds a chain of `size` nodes with a shallow rule, and returns its length. */
function internChain(size: number): number {
  const intern = interner<Negation>({
    hash: (node) => structural.hash(node.operand),
    equals: (a, b) => a.operand === b.operand,
  });
  let node = nest(size, (operand) => intern(new Negation(operand)));
  let length = 0;
  for (; node instanceof Negation; node = node.operand) length++;
  return length;
}

export const boundJobs: Jobs = {
  "one key": Object.fromEntries(
    Object.entries(SHAPES).map(([name, make]) => [name, () => measures(make)]),
  ),
  "wide and deep": Object.fromEntries(
    Object.entries(WIDE_AND_DEEP).map(([name, make]) => [
      name,
      () => ({ "peak bytes": peakBytes(make), ...measures(make) }),
    ]),
  ),
  "two keys": Object.fromEntries(
    Object.entries(PAIRS).map(([name, make]) => [name, () => comparison(make)]),
  ),
  "syntax tree": {
    "shallow interner": () => ({ insert: timed({ prepare: (size) => size, work: internChain }) }),
  },
  "cyclic keys": {
    "chains of nine": () => ({
      insert: timed({ prepare: (size) => times(size, (id) => chain(9, id)), work: store }),
    }),
  },
};
