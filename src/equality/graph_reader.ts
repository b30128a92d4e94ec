// Turns values into a graph.
//
// Each object becomes a node, and so does each entry of a map whose key is an object. A container
// has an edge to each part that is an object. All else about a node is its surface: its kind, and
// its primitive parts or, for a leaf, its content.
import { isObject } from "../internal/checks.ts";
import { Graph, IntList } from "./graph.ts";
import { HashingWalk } from "./hashing_walk.ts";
import { ARRAY, type Kind, kindOf, MAP, SET } from "./kinds.ts";
import type { List, Parts } from "./parts.ts";
import { read, Reader } from "./reader.ts";

/** A value is refused if the shortest path to one of its parts has more steps than this. */
const MAX_STEPS = 1000;

// An item of an array has its index as its label. The members of a set and the entries of a map
// have no order, and so have one label each. A part under a primitive key has a negative label.
const MEMBER = 0;
const ENTRY = 1;

/** Returns a number below 2 ** 25 for the key of a field, or for a primitive key of a map. */
type NumberKey = (key: unknown) => number;

function checkSteps(steps: number): void {
  if (steps <= MAX_STEPS) return;
  throw new RangeError("Cannot compare by structure: nested more than 1,000 levels deep");
}

/** Reads each object once, breadth first, and so reaches each by its shortest path. */
export class GraphReader {
  readonly graph = new Graph();
  /** The object of each node. That of an entry is a `[key, value]` array. */
  readonly objects: object[] = [];
  readonly #nodes = new Map<object, number>();
  /** For each node, the length of the shortest path to it from a root. */
  readonly #steps = new IntList();
  readonly #walk: HashingWalk;
  readonly #numberKey: NumberKey;

  /**
   * Reads different objects, which become the first nodes. By default a key is numbered by its
   * hash, which is the same in every graph, but may be that of another key.
   */
  constructor(roots: object[], numberKey?: NumberKey) {
    const reader = new Reader(roots.length);
    this.#walk = new HashingWalk(reader);
    this.#numberKey = numberKey ?? ((key) => this.#walk.hashAtom(key) >>> 7);
    for (const root of roots) this.#nodes.set(root, this.#addNode(root, 0));
    // This loop also visits the nodes that are added to the map while it runs.
    this.#nodes.forEach((node, value) => {
      const kind = kindOf(value);
      this.#readNode(node, kind, read(value, kind, reader));
    });
  }

  #addNode(value: object, steps: number): number {
    checkSteps(steps);
    this.objects.push(value);
    this.#steps.push(steps);
    return this.graph.addNode(0);
  }

  #readNode(node: number, kind: Kind, parts: Parts): void {
    const { items } = parts;
    const hash = this.#walk.hashSurface(this.objects[node], kind, parts);
    this.graph.surfaceHashes.items[node] = hash;
    this.#linkEntries(node, parts.keys, parts.values, true);
    if (kind === MAP || kind === SET) this.#linkEntries(node, items, parts.mapValues, false);
    if (kind !== ARRAY) return;
    for (let i = 0, { length } = items; i < length; i++) this.#link(node, i, items[i]);
  }

  #linkEntries(node: number, keys: List, values: List, areFields: boolean): void {
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const value = values[i];
      if (!isObject(key)) {
        // A field of a map must not be mistaken for an entry with the same key.
        const label = isObject(value) ? ~(2 * this.#numberKey(key) + Number(areFields)) : 0;
        this.#link(node, label, value);
      } else if (value === undefined) {
        this.#link(node, MEMBER, key);
      } else {
        // Getting to the node of an entry does not count as a step.
        const pair = [key, value];
        const entry = this.#addNode(pair, this.#steps.items[node]);
        this.graph.addEdge(node, ENTRY, entry);
        this.#readNode(entry, ARRAY, read(pair, ARRAY));
      }
    }
  }

  /** Adds an edge if `part` is an object. */
  #link(node: number, label: number, part: unknown): void {
    const steps = this.#steps.items[node] + 1;
    if (!isObject(part)) return checkSteps(steps);
    let target = this.#nodes.get(part);
    if (target === undefined) this.#nodes.set(part, target = this.#addNode(part, steps));
    this.graph.addEdge(node, label, target);
  }
}
