// The hash of values that reach a cycle.
//
// Equal cycles can differ in length, so a hash must not depend on where a cycle closes, nor on how
// many copies of a part there are. Each container gets a colour from the leaves in it. A colour is
// then split wherever its containers lead to different colours, until none splits. By then two
// containers have one colour if they are equal and, but for chance, only then.
import { Digest } from "./digest.ts";
import { Hasher } from "./hasher.ts";
import { classOf } from "./lineage.ts";
import {
  ARRAY,
  type Fields,
  fieldsOf,
  isContainer,
  itemsOf,
  type Kind,
  kindOf,
  MAP,
  MAX_DEPTH,
  RECORD,
  tooDeep,
  type Unordered,
} from "./shape.ts";

/** A container, or an entry of a map. */
class Node {
  colour = 0;
  /** The sum of `mix(label, colour)` over the nodes in it. */
  children = 0;
  readonly parents: { node: Node; label: number }[] = [];
  isOpen = true;
}

function mix(a: number, b: number): number {
  return new Digest().word(a).word(b).finish();
}

function group(nodes: Iterable<Node>, keyOf: (node: Node) => number): Map<number, Node[]> {
  const groups = new Map<number, Node[]>();
  for (const node of nodes) {
    const key = keyOf(node);
    const others = groups.get(key);
    if (others) others.push(node);
    else groups.set(key, [node]);
  }
  return groups;
}

function nextColour(node: Node): number {
  return mix(node.colour, node.children);
}

export class Graph {
  hasCycle = false;
  readonly #nodes = new Map<unknown, Node>();
  readonly #leaves = new Hasher();

  /** Colours all that can be reached from some containers, which have `depth` others around them. */
  constructor(roots: unknown[], depth: number) {
    for (const root of roots) this.#visit(root, kindOf(root), depth);
    this.#refine();
  }

  has(container: unknown): boolean {
    return this.#nodes.has(container);
  }

  /** A hash that is the same for equal values within this graph. */
  colourOf(value: unknown): number {
    if (!isContainer(kindOf(value))) return this.#leaves.hash(value, 0);
    return this.#nodes.get(value)!.colour;
  }

  /** A hash of the only root that is the same in the graph of any equal value. */
  hash(root: unknown): number {
    let sum = 0;
    for (const colour of group(this.#nodes.values(), nextColour).keys()) sum = (sum + colour) | 0;
    return mix(this.colourOf(root), sum);
  }

  #visit(value: unknown, kind: Kind, depth: number): Node {
    const known = this.#nodes.get(value);
    if (known?.isOpen) this.hasCycle = true;
    if (known) return known;
    if (depth >= MAX_DEPTH) throw tooDeep();

    const node = new Node();
    this.#nodes.set(value, node);
    node.colour = mix(kind, kind === RECORD ? 0 : classOf(value as object));
    const parts = this.#partsOf(value, kind);
    for (let i = 0; i < parts.length; i++) {
      const { label, part } = parts[i];
      const partKind = kindOf(part);
      if (isContainer(partKind)) {
        // The entries of a map are no level of their own.
        const child = this.#visit(part, partKind, kind === MAP ? depth : depth + 1);
        child.parents.push({ node, label });
      } else {
        node.colour = (node.colour + mix(label, this.#leaves.hash(part, 0))) | 0;
      }
    }
    node.isOpen = false;
    return node;
  }

  #partsOf(value: unknown, kind: Kind): { label: number; part: unknown }[] {
    if (kind === ARRAY) return Array.from(itemsOf(value as []), (part, label) => ({ label, part }));
    if (kind === RECORD) {
      const record = value as Fields;
      return fieldsOf(record).map((key) => ({
        label: this.#leaves.hash(key, 0),
        part: record[key],
      }));
    }
    const parts = kind === MAP ? (value as Unordered).entries() : (value as Unordered).values();
    return Array.from(parts, (part) => ({ label: 0, part }));
  }

  /** Looks again only at the parents of what changed, so that a long chain takes linear time. */
  #refine(): void {
    const sizes = new Map<number, number>();
    const count = (colour: number, by: number) => sizes.set(colour, (sizes.get(colour) ?? 0) + by);
    for (const { colour, parents } of this.#nodes.values()) {
      count(colour, 1);
      for (const { node, label } of parents) {
        node.children = (node.children + mix(label, colour)) | 0;
      }
    }
    let stale = new Set(this.#nodes.values());
    while (stale.size > 0) {
      // A group that is the whole of its colour keeps it.
      const splits = [...group(stale, nextColour)]
        .filter(([, nodes]) => nodes.length < sizes.get(nodes[0].colour)!);
      stale = new Set();
      for (const [colour, nodes] of splits) {
        count(nodes[0].colour, -nodes.length);
        count(colour, nodes.length);
        for (const node of nodes) recolour(node, colour, stale);
      }
    }
  }
}

function recolour(child: Node, colour: number, stale: Set<Node>): void {
  for (const { node, label } of child.parents) {
    node.children = (node.children - mix(label, child.colour) + mix(label, colour)) | 0;
    stale.add(node);
  }
  child.colour = colour;
}
