// The hash of values that reach a cycle.
//
// Equal cycles can differ in length, so a hash must not depend on where a cycle closes, nor on how
// many copies of a part there are. So each container becomes a node, with a colour from the leaves
// in it, and colouring.ts then tells apart the nodes that lead to different things.
import { mix, Node, refine, sumOfColours } from "./colouring.ts";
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

export class Graph {
  hasCycle = false;
  readonly #nodes = new Map<unknown, Node>();
  readonly #leaves = new Hasher();

  /** Colours all that can be reached from some containers, which have `depth` others around them. */
  constructor(roots: unknown[], depth: number) {
    for (const root of roots) this.#visit(root, kindOf(root), depth);
    refine([...this.#nodes.values()]);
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
    return mix(this.colourOf(root), sumOfColours(this.#nodes.values()));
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
}
