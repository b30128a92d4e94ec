// Large and awkward keys for `structural`. The cost for each item must not grow with their number.
import { structural, WeakKeyMap } from "@weak/ref";
import { type Jobs, type Measures, timed } from "./harness.ts";

function times<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

/** A chain of nine objects whose last has the only difference, and a link back to the first. */
function chain(id: number): object {
  const last = { id, root: {} };
  for (let level = 0; level < 8; level++) last.root = { next: level ? last.root : last };
  return last.root;
}

function family(size: number): object {
  const parent = { children: new Set() };
  for (let id = 0; id < size; id++) parent.children.add({ parent, name: { id } });
  return parent;
}

/** Rings of 500 in which only one node is marked, so that each differs only by its distance. */
function rings(size: number): object[] {
  return times(size / 500, () => {
    const nodes = times(500, (i) => ({ marked: i === 0, next: {} }));
    nodes.forEach((node, i) => node.next = nodes[(i + 1) % 500]);
    return nodes[0];
  });
}

function repeated(size: number, part: unknown): unknown[] {
  return times(size, () => part);
}

/** Each makes a value of `size` items. */
export const SHAPES: Record<string, (size: number) => unknown> = {
  "set of similar records": (size) => new Set(times(size, (id) => ({ a: { b: { id } } }))),
  "set of equal records": (size) => new Set(times(size, () => ({ id: 0 }))),
  "set of children with a parent": family,
  "rings": rings,
  "wide record": (size) => Object.fromEntries(times(size, (id) => [`field ${id}`, id])),
  "shared array": (size) => repeated(size, times(size, (id) => id)),
  "shared typed array": (size) => repeated(size, new Uint8Array(size)),
  "sparse array": (size) =>
    Object.assign(
      [],
      ...times(100, (part) =>
        Object.fromEntries(times(size / 100, (i) => [(i * 100 + part) * 1000, i]))),
    ),
  "string, by 100 characters": (size) => [JSON.parse(`"${"x".repeat(size * 100)}"`)],
  "Uint8Array, by 100 bytes": (size) => new Uint8Array(size * 100).fill(7),
};

function measures(make: (size: number) => unknown): Measures {
  const prepare = (size: number) => [make(size), make(size)];
  return {
    "hash": timed({
      prepare,
      reuse: true,
      work: ([value], size) => Number.isInteger(structural.hash(value)) ? size : 0,
    }),
    "equals": timed({
      prepare,
      reuse: true,
      work: ([a, b], size) => structural.equals(a, b) ? size : 0,
    }),
  };
}

function store(keys: object[]): number {
  return new WeakKeyMap(keys.map((key) => [key, 0]), { equality: structural }).size;
}

export const boundJobs: Jobs = {
  "one key": Object.fromEntries(
    Object.entries(SHAPES).map(([name, make]) => [name, () => measures(make)]),
  ),
  "cyclic keys": {
    "chains of nine": () => ({
      insert: timed({ prepare: (size) => times(size, chain), work: store }),
    }),
  },
};
