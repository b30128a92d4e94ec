// Counts what a program holds, so that two heaps can be compared.
//
// Objects are counted by group. A group is the objects of one class that are held in one way, such
// as "the Sessions in a Map in a variable called `sessions`". Counting by class alone would let
// plain objects that die elsewhere hide a leak of plain objects. The number that identifies a group
// is a hash of names, so it is the same in every snapshot.
import { hasPartialSnapshots } from "../../runtime/heap_snapshot.ts";
import { EdgeCosts } from "../snapshot/edge_costs.ts";
import { type Heap, ROOT } from "../snapshot/heap.ts";
import type { Landmarks } from "../snapshot/landmarks.ts";
import { inherits, isString } from "../snapshot/nodes.ts";
import { Search } from "../snapshot/search.ts";

/** An object with more edges than this may be a dictionary, whose keys all differ. */
const MOST_FIELDS = { ofPlainObject: 16, ofInstance: 64 };

/** The size of one container, or of all in a group. */
export interface Size {
  /** This includes the scopes and backing stores that belong to the objects. */
  bytes: number;
  /** How many objects and strings the backing stores hold. */
  references: number;
}

/** The size of a group. */
export interface Totals extends Size {
  count: number;
  /** The most bytes, and the most references, that any one member has. */
  largest: Size;
}

/** The totals of a group that has no member. */
export function noTotals(): Totals {
  return { count: 0, bytes: 0, references: 0, largest: { bytes: 0, references: 0 } };
}

/** Combines hashes into a positive number that V8 can store without allocating. */
function mix(...hashes: number[]): number {
  let mixed = 0;
  for (const hash of hashes) mixed = Math.imul(mixed ^ (mixed >>> 15) ^ hash, 0x9e3779b1) + 1;
  return (mixed >>> 2) || 1;
}

/** The groups of one snapshot. It leaves out compiled code and the engine's own bookkeeping. */
export class Census {
  readonly landmarks: Landmarks;
  readonly search: Search;
  /** The nodes that the program holds, each after its parent. */
  readonly reached: Uint32Array;
  /** By node: the group of a counted object, or else 0. */
  readonly groups: Uint32Array;
  /** By node: the bytes of a counted object, together with those of its parts. */
  readonly bytes: Uint32Array;
  /** By group. */
  readonly totals = new Map<number, Totals>();
  /** V8 numbers objects in the order in which snapshots first see them. This is the highest id. */
  lastId = 0;
  readonly #heap: Heap;
  readonly #graph: EdgeCosts;
  /** By node: the counted object that it is, or is a part of. It is 0 for the engine's own. */
  readonly #owners: Uint32Array;
  /** By node: a hash of the name of the property or variable that holds a counted object. */
  readonly #labels: Int32Array;
  /** By node: how many objects and strings a counted object holds in its backing stores. */
  readonly #references: Uint32Array;

  /** The snapshot must have marked the "action", and the "progress" that is not to be counted. */
  constructor(landmarks: Landmarks) {
    const { heap, marked } = landmarks;
    this.landmarks = landmarks;
    this.#heap = heap;
    this.#graph = new EdgeCosts(heap, [marked.marker, landmarks.node("progress")!]);
    this.search = new Search(this.#graph);
    this.reached = this.search.reachAll(marked.edges.get("action")!);
    this.groups = new Uint32Array(heap.nodeCount);
    this.bytes = new Uint32Array(heap.nodeCount);
    this.#owners = new Uint32Array(heap.nodeCount);
    this.#labels = new Int32Array(heap.nodeCount);
    this.#references = new Uint32Array(heap.nodeCount);
    for (const node of this.reached) this.#addReached(node);
    if (hasPartialSnapshots()) this.#addUnreached();
  }

  /** Whether a node is a value of the program that takes memory of its own. */
  #isCounted(node: number): boolean {
    const type = this.#heap.typeOf(node);
    return this.#graph.isVisible(node) || type.endsWith("string") || type === "bigint" ||
      (type === "number" && this.#heap.sizeOf(node) > 0);
  }

  /** A hash of the class of an object, or of the name of a function. */
  #kindOf(node: number): number {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    if (type === "object" || type === "closure" || type === "native") {
      return heap.hashOf(heap.nameIndexOf(node));
    }
    return isString(heap, node) ? 0 : type.charCodeAt(0); // The name of a primitive is its value.
  }

  /** A hash of the name of a property or a variable, or 0 for an entry of a container. */
  #labelOf(parent: number, edge: number): number {
    const heap = this.#heap;
    const type = heap.edgeType(edge);
    if (type !== "context" && type !== "property") return 0;
    const fields = heap.firstEdge(parent + 1) - heap.firstEdge(parent);
    const mayBeKey = type === "property" && fields > MOST_FIELDS.ofPlainObject &&
      (fields > MOST_FIELDS.ofInstance || heap.nameOf(parent) === "Object");
    return mayBeKey ? 0 : heap.hashOf(heap.edgeNameIndex(edge));
  }

  /** Whether one of the engine's nodes grows only with what the object above it holds. */
  #isPartOf(owner: number, node: number): boolean {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    if (type === "object shape" || type === "synthetic") return false;
    if (isString(heap, node)) return true;
    if (type !== "array") return !heap.nameOf(node).startsWith("system / NativeContext");
    // The table of a weak collection keeps its size when its entries die.
    return heap.part(owner, "table") !== node ||
      !(inherits(heap, owner, "WeakMap") || inherits(heap, owner, "WeakSet"));
  }

  #addReached(node: number): void {
    const heap = this.#heap;
    const parent = this.search.parentOf(node);
    const edge = this.search.edgeTo(node);
    const holder = this.#owners[parent];
    // The pieces of a concatenated string count as parts of the whole.
    if (!this.#isCounted(node) || isString(heap, parent)) {
      if (holder !== ROOT && this.#isPartOf(holder, node)) this.#addPart(holder, node);
    } else if (heap.edgeType(edge) === "context") {
      // Which function leads to a scope first can change, so only the variable's name counts.
      this.#labels[node] = this.#labelOf(parent, edge);
      this.#addObject(node, mix(this.#kindOf(node), this.#labels[node]));
    } else if (holder !== ROOT || this.#graph.isVisible(node) || heap.typeOf(parent) === "object") {
      const label = this.#labels[node] = this.#labelOf(parent, edge);
      const place = holder === ROOT ? 0 : mix(this.#kindOf(holder), this.#labels[holder]);
      this.#addObject(node, mix(this.#kindOf(node), label, place));
    }
  }

  /** Bun's snapshot has the contents of a `Map`, a `Set` or a `WeakMap`, but no edge to them. */
  #addUnreached(): void {
    const heap = this.#heap;
    const progress = this.landmarks.node("progress");
    for (let node = 0; node < heap.nodeCount; node++) {
      if (this.search.isReached(node) || node === progress || !this.#isCounted(node)) continue;
      this.#addObject(node, mix(this.#kindOf(node)));
      for (const edge of heap.edgesOf(node)) {
        const part = heap.targetOf(edge);
        const isStorage = heap.typeOf(part) === "hidden" && heap.nameOf(part) === "Cell Butterfly";
        if (isStorage && this.#owners[part] === ROOT) this.#addPart(node, part);
      }
    }
  }

  #addObject(node: number, group: number): void {
    this.groups[node] = group;
    if (!this.totals.has(group)) this.totals.set(group, noTotals());
    this.totals.get(group)!.count++;
    this.lastId = Math.max(this.lastId, this.#heap.idOf(node));
    this.#addPart(node, node);
  }

  #addPart(owner: number, node: number): void {
    const heap = this.#heap;
    const totals = this.totals.get(this.groups[owner])!;
    this.#owners[node] = owner;
    this.bytes[owner] += heap.sizeOf(node);
    totals.bytes += heap.sizeOf(node);
    // On V8 an entry has an edge from its backing store, and may have a second one from its owner.
    const isStore = heap.typeOf(node) === "array" || isString(heap, node) ||
      (hasPartialSnapshots() && node === owner);
    const end = isStore ? heap.firstEdge(node + 1) : 0;
    for (let edge = heap.firstEdge(node); edge < end; edge++) {
      // Unused and deleted slots have edges too, which lead to the engine's own placeholders.
      const target = heap.targetOf(edge);
      if (!this.#graph.isVisible(target) && !isString(heap, target)) continue;
      this.#references[owner]++;
      totals.references++;
    }
    totals.largest.bytes = Math.max(totals.largest.bytes, this.bytes[owner]);
    totals.largest.references = Math.max(totals.largest.references, this.#references[owner]);
  }
}
