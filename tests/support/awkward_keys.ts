// Large, cyclic and deep keys for the tests and the benchmark of `structural`.

/** Is given each object as it is made, so that a test can put a counting proxy in its place. */
export type Wrap = <T extends object>(object: T) => T;

const asItIs: Wrap = (object) => object;

export function times<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

export function nest(
  levels: number,
  wrap: (inner: unknown) => unknown,
  core: unknown = 0,
): unknown {
  while (levels--) core = wrap(core);
  return core;
}

export function ring(labels: unknown[], wrap = asItIs): object {
  const nodes = labels.map((label) => wrap({ label, next: {} }));
  nodes.forEach((node, i) => node.next = nodes[(i + 1) % nodes.length]);
  return nodes[0];
}

/** A chain of objects, of which only the last has the id, and a link back to the first. */
export function chain(length: number, id: number): object {
  const last = { id, root: {} };
  last.root = nest(length - 1, (next) => ({ next }), last) as object;
  return last.root;
}

/**
 * Users with three friends each. Each is one step from the root, though a way can pass them all.
 */
export function friends(count: number, wrap = asItIs): object[] {
  const users = times(count, (id) => wrap({ id, friends: [] as object[] }));
  for (const { id, friends } of users) {
    for (const other of [id + 1, 7 * id + 3, 13 * id + 5]) friends.push(users[other % count]);
  }
  return users;
}

/** Rows that each have a set of two nodes of one tree, whose nodes have links to their parents. */
export function rowsIntoTree(count: number, wrap = asItIs): object[] {
  const tree = times(count, (id) => wrap({ id, parent: {}, children: [] as object[] }));
  for (const node of tree.slice(1)) {
    const parent = tree[(node.id - 1) >> 2];
    node.parent = parent;
    parent.children.push(node);
  }
  return times(count, (id) => wrap({ id, tags: new Set([tree[id], tree[(id + 1) % count]]) }));
}

/** A set that reaches one small cycle, and then many that do not, but share a large part. */
export function setsAfterCycle(count: number, wrap = asItIs): object[] {
  const shared = times(count, (id) => wrap({ id }));
  return [new Set([ring([1, 2], wrap)]), ...times(count, (id) => new Set([wrap({ id, shared })]))];
}

/** A value object whose hash code says nothing. */
export class Colliding {
  readonly id: number;

  constructor(id: number) {
    this.id = id;
  }

  hashCode(): number {
    return 1;
  }

  equals(other: Colliding): boolean {
    return this.id === other.id;
  }
}

/** Makes a record as `fast-querystring` and `cookie` do: its prototype is empty and has none. */
export function parsed<T extends object>(fields: T): T {
  return Object.assign(Object.create(PARSED), fields);
}

const PARSED = Object.create(null);
