// Hashes and compares any values, however cyclic, shared or deep, without recursion. The top of
// structural.ts defines the words.
//
// Each object in the values becomes a node, and so does each entry of a map. A container has an
// edge to each part that is an object. All else about a node is its surface: its kind, its class,
// and its primitive parts or, for a leaf, its content. partition.ts then finds the nodes that are
// equal.
import { isObject } from "../internal/checks.ts";
import { classIdOf } from "./classes.ts";
import { Digest, mix } from "./digest.ts";
import { isEndless } from "./endless.ts";
import {
  ARRAY,
  ATOM,
  type Fields,
  haveSameClass,
  isContainer,
  type Kind,
  kindOf,
  MAP,
  type MapOrSet,
  RECORD,
  SET,
} from "./kinds.ts";
import { addAtom, addLeaf, isSame, leavesEqual } from "./leaves.ts";
import { MAX_STEPS } from "./limits.ts";
import { type Label, mergeEqualNodes, Node, partition } from "./partition.ts";
import { fieldsOf, itemsOf } from "./parts.ts";

/** The place of every member of a set and every entry of a map, since they have no order. */
const ANYWHERE = -1;

/**
 * How many nodes are read between two calls of `isEndless`. It is a prime, so that in a value with
 * a repeating shape the check does not always land on the same kind of node.
 */
const ENDLESS_CHECK_INTERVAL = 10_007;

class ObjectNode extends Node {
  readonly value: object;
  readonly kind: Kind;
  /** The length of the shortest path to it from a root. */
  readonly steps: number;
  /** Its primitive parts, each with its index or property key. In a set, each is its own key. */
  readonly primitives: [key: unknown, part: unknown][] = [];

  constructor(value: object, kind: Kind, steps: number) {
    super();
    this.value = value;
    this.kind = kind;
    this.steps = steps;
  }
}

function tooDeep(): RangeError {
  return new RangeError("Cannot compare by structure: nested more than 1,000 levels deep");
}

/** Reads each object once, breadth first, and so reaches each by its shortest path. */
class GraphReader {
  readonly #nodes: ObjectNode[] = [];
  readonly #byValue = new Map<object, ObjectNode>();
  readonly #labels = new Map<PropertyKey, Label>();
  readonly #digest = new Digest();

  /** Returns all nodes, starting with those of the roots, which must be different objects. */
  read(roots: object[]): ObjectNode[] {
    for (const root of roots) this.#nodeOf(root, 0);
    let count = 0;
    // This loop also visits the nodes that are added to the map while it runs.
    this.#byValue.forEach((node) => {
      count++;
      if (count % ENDLESS_CHECK_INTERVAL === 0 && isEndless(node.value)) throw tooDeep();
      this.#readNode(node);
    });
    return this.#nodes;
  }

  #nodeOf(value: object, steps: number): ObjectNode {
    let node = this.#byValue.get(value);
    if (!node) {
      if (steps > MAX_STEPS) throw tooDeep();
      node = new ObjectNode(value, kindOf(value), steps);
      this.#byValue.set(value, node);
      this.#nodes.push(node);
    }
    return node;
  }

  #labelOf(place: PropertyKey): Label {
    let label = this.#labels.get(place);
    if (!label) {
      label = { id: this.#labels.size, hash: addAtom(this.#digest.restart(), place).finish() };
      this.#labels.set(place, label);
    }
    return label;
  }

  #readNode(node: ObjectNode): void {
    const { value, kind } = node;
    if (!isContainer(kind)) {
      node.surfaceHash = addLeaf(this.#digest.restart(), value, kind).finish();
      return;
    }
    node.surfaceHash = mix(kind, kind === RECORD ? 0 : classIdOf(value));
    if (kind === ARRAY) {
      const items = itemsOf(value as unknown[]);
      for (let i = 0; i < items.length; i++) this.#addPart(node, i, items[i]);
    } else if (kind === RECORD) {
      for (const key of fieldsOf(value)) this.#addPart(node, key, (value as Fields)[key]);
    } else {
      for (const entry of (value as MapOrSet).entries()) {
        if (kind === MAP) this.#addEntry(node, entry);
        else this.#addPart(node, ANYWHERE, entry[0]);
      }
    }
  }

  /**
   * Adds an entry of a map as a `[key, value]` node. Getting to that node does not count as a step.
   */
  #addEntry(map: ObjectNode, entry: [unknown, unknown]): void {
    const node = new ObjectNode(entry, ARRAY, map.steps);
    node.incoming.push({ from: map, label: this.#labelOf(ANYWHERE) });
    this.#nodes.push(node);
    this.#readNode(node);
  }

  #addPart(container: ObjectNode, place: PropertyKey, part: unknown): void {
    if (isObject(part)) {
      const label = this.#labelOf(place);
      this.#nodeOf(part, container.steps + 1).incoming.push({ from: container, label });
      return;
    }
    if (container.steps >= MAX_STEPS) throw tooDeep();
    container.primitives.push([container.kind === SET ? part : place, part]);
    const hash = addAtom(addAtom(this.#digest.restart(), place), part).finish();
    container.surfaceHash = (container.surfaceHash + hash) | 0;
  }
}

function haveSameSurface(a: ObjectNode, b: ObjectNode): boolean {
  const { kind } = a;
  if (kind === ATOM || kind !== b.kind) return false; // Two nodes are never the same atom.
  if (!isContainer(kind)) return leavesEqual(a.value, b.value, kind);
  if (!haveSameClass(a.value, b.value, kind)) return false;
  if (a.primitives.length !== b.primitives.length) return false;
  const others = new Map(b.primitives);
  return a.primitives.every(([key, part]) => others.has(key) && isSame(part, others.get(key)));
}

/** Compares two containers that are not the same object. */
export function equalsByGraph(a: object, b: object): boolean {
  const nodes = new GraphReader().read([a, b]);
  partition(nodes, haveSameSurface);
  return nodes[0].block === nodes[1].block;
}

/**
 * Hashes a container. Equal values can have different graphs, since a part may be shared or copied
 * and a cycle may be unrolled. But once their equal nodes are merged they have the same graph, and
 * that is what is hashed: each of its edges, with the hashes of the blocks (the groups of equal
 * nodes) at both ends.
 */
export function hashByGraph(root: object): number {
  // For hashing, it does no harm to treat two surfaces with the same hash as equal. So they are not
  // compared, and no `equals` method of the user's is called.
  const trustHashes = () => true;
  const allNodes = new GraphReader().read([root]);
  partition(allNodes, trustHashes);
  const nodes = mergeEqualNodes(allNodes);
  // The hashes of the blocks depend on how many equal nodes there were, so make them again.
  if (nodes.length < allNodes.length) partition(nodes, trustHashes);

  let sum = 0;
  for (const { incoming, block } of nodes) {
    for (const { from, label } of incoming) {
      sum = (sum + mix(mix(from.block!.hash, label.hash), block!.hash)) | 0;
    }
  }
  return mix(nodes[0].block!.hash, sum);
}
