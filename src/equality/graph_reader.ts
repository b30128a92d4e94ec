// Turns values into a graph.
//
// Each object becomes a node, and so does each entry of a map whose key is an object. A container
// has an edge to each part that is an object. All else about a node is its surface: its kind, its
// class, and its primitive parts or, for a leaf, its content.
import { isObject } from "../internal/checks.ts";
import { classIdOf } from "./classes.ts";
import { Digest, mix } from "./digest.ts";
import { EndlessSearch } from "./endless.ts";
import { Graph, IntList } from "./graph.ts";
import { type KeyScan, scanPair } from "./key_scan.ts";
import {
  ARRAY,
  type Fields,
  isContainer,
  type Kind,
  kindOf,
  type MapOrSet,
  RECORD,
  SET,
} from "./kinds.ts";
import { addAtom, addLeaf } from "./leaves.ts";
import { MAX_STEPS } from "./limits.ts";
import { Lookahead } from "./lookahead.ts";
import { contentsOf, fieldsOf, itemsOf } from "./parts.ts";
import { Surfaces } from "./surfaces.ts";

/**
 * The label of every member of a set and every entry of a map, since they have no order. An item of
 * an array has its index as its label, and a part under a key has a label from `FIRST_KEY_LABEL`
 * up.
 */
const ANYWHERE = 0;
const FIRST_KEY_LABEL = 2 ** 26;

/** The tag that stands for an object among the items of an array. */
const EDGE = 15;

/** Stands for the object behind the node of an entry, which has the class of a plain array. */
const ENTRY: unknown[] = [];

/**
 * How many nodes are read between two searches for an endless value. It is a prime, so that in a
 * value with a repeating shape the search does not always start at the same kind of node.
 */
const ENDLESS_CHECK_INTERVAL = 10_007;

function tooDeep(): RangeError {
  return new RangeError("Cannot compare by structure: nested more than 1,000 levels deep");
}

/** Reads each object once, breadth first, and so reaches each by its shortest path. */
export class GraphReader {
  readonly graph = new Graph();
  readonly #scans = scanPair();
  /** Only a comparison needs the surfaces themselves. For a hash, their hashes are enough. */
  readonly surfaces: Surfaces | undefined;
  readonly #nodes = new Map<object, number>();
  /** For each node, the length of the shortest path to it from a root. */
  readonly #steps = new IntList();
  /** For each node, the root from which it was reached first. It counts as a part of that key. */
  readonly #roots = new IntList();
  readonly #digest = new Digest();
  /** One for each root, created when its key is no longer small. */
  readonly #lookaheads: Lookahead[] = [];
  /** The node that is being read, and the scan of its key. */
  #node = 0;
  #scan: KeyScan = this.#scans[0];

  /** Reads one key to hash, or two different objects to compare. They become nodes 0 and 1. */
  constructor(roots: [object] | [object, object]) {
    if (roots.length === 2) this.surfaces = new Surfaces(this.#scans);
    roots.forEach((root, side) => this.#addObject(root, 0, side));
    const search = new EndlessSearch();
    let count = 0;
    // This loop also visits the nodes that are added to the map while it runs.
    this.#nodes.forEach((node, value) => {
      count++;
      if (count % ENDLESS_CHECK_INTERVAL === 0 && search.isEndless(value)) throw tooDeep();
      this.#readNode(node, value, kindOf(value));
    });
  }

  #addNode(steps: number, root: number): number {
    this.#steps.push(steps);
    this.#roots.push(root);
    return this.graph.addNode(0);
  }

  #addObject(value: object, steps: number, root: number): number {
    if (steps > MAX_STEPS) throw tooDeep();
    this.#scans[root].countObject();
    const node = this.#addNode(steps, root);
    this.#nodes.set(value, node);
    return node;
  }

  #readNode(node: number, value: object, kind: Kind): void {
    this.#node = node;
    this.#scan = this.#scans[this.#roots.items[node]];
    this.surfaces?.start(node, value, kind);
    let hash;
    let entries: unknown[] | undefined;
    if (!isContainer(kind)) {
      hash = addLeaf(this.#digest.restart(), value, kind, this.#scan).finish();
    } else if (kind === RECORD) {
      hash = mix(kind, this.#readRecord(value as Fields));
    } else {
      const parts = kind === ARRAY
        ? itemsOf(value as unknown[], this.#scan)
        : contentsOf(value as MapOrSet, kind);
      this.#scan.countValues(parts.length);
      if (kind === ARRAY) hash = this.#readItems(parts);
      else hash = kind === SET ? this.#readMembers(parts) : this.#readMap(parts, entries = []);
      hash = mix(classIdOf(value), hash);
    }
    this.graph.surfaceHashes.items[node] = hash;
    if (entries) this.#addEntries(node, entries);
  }

  // The next methods read the parts of the current node, and return a hash of the primitive ones.

  #readItems(items: unknown[]): number {
    const { length } = items;
    const digest = this.#digest.restart().header(ARRAY, length);
    for (let i = 0; i < length; i++) {
      const item = items[i];
      if (isObject(item)) {
        this.#addEdge(i, item);
        digest.word(EDGE);
        this.surfaces?.add(undefined, this.#scan);
      } else {
        this.#addPrimitive(digest, item);
      }
    }
    return digest.finish();
  }

  #readRecord(record: Fields): number {
    const keys = fieldsOf(record);
    this.#scan.countValues(keys.length);
    let sum = 0;
    const root = this.#roots.items[this.#node];
    const lookahead = this.#scan.isSmall ? undefined : this.#lookaheads[root] ??= new Lookahead();
    for (const key of keys) {
      const part = record[key];
      lookahead?.noteField(record, key, part);
      sum = (sum + this.#readField(key, part)) | 0;
    }
    return sum;
  }

  #readMembers(members: unknown[]): number {
    let sum = 0;
    for (const member of members) {
      if (isObject(member)) {
        this.#addEdge(ANYWHERE, member);
      } else {
        sum = (sum + this.#addPrimitive(this.#digest.restart(), member).finish()) | 0;
        this.surfaces?.add(undefined, this.#scan);
      }
    }
    return sum;
  }

  /** An entry with a primitive key is like a field. The others are moved to `entries`. */
  #readMap(parts: unknown[], entries: unknown[]): number {
    let sum = 0;
    for (let i = 0; i < parts.length; i += 2) {
      if (isObject(parts[i])) entries.push(parts[i], parts[i + 1]);
      else sum = (sum + this.#readField(parts[i], parts[i + 1])) | 0;
    }
    return sum;
  }

  #readField(key: unknown, part: unknown): number {
    const digest = this.#digest.restart();
    if (!isObject(part)) return this.#addPrimitive(this.#addPrimitive(digest, key), part).finish();
    // A hash needs labels that are the same in every graph, and a comparison needs exact ones.
    const label = this.surfaces?.idOf(key, this.#scan) ??
      addAtom(digest, key, this.#scan).finish() >>> 6;
    this.#addEdge(FIRST_KEY_LABEL + label, part);
    return 0;
  }

  /** Adds each entry as a `[key, value]` node. Getting to that node does not count as a step. */
  #addEntries(map: number, entries: unknown[]): void {
    for (let i = 0; i < entries.length; i += 2) {
      const node = this.#node = this.#addNode(this.#steps.items[map], this.#roots.items[map]);
      this.graph.addEdge(map, ANYWHERE, node);
      this.surfaces?.start(node, ENTRY, ARRAY);
      const hash = this.#readItems([entries[i], entries[i + 1]]);
      this.graph.surfaceHashes.items[node] = hash;
    }
  }

  #addEdge(label: number, part: object): void {
    const node = this.#node;
    const target = this.#nodes.get(part) ??
      this.#addObject(part, this.#steps.items[node] + 1, this.#roots.items[node]);
    this.graph.addEdge(node, label, target);
  }

  #addPrimitive(digest: Digest, value: unknown): Digest {
    if (this.#steps.items[this.#node] >= MAX_STEPS) throw tooDeep();
    this.surfaces?.add(value, this.#scan);
    return addAtom(digest, value, this.#scan);
  }
}
