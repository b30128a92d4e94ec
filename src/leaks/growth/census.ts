// Counts what a program holds, so that two heaps can be compared.
//
// Objects are counted by group. A group is the objects of one class that are held in one way, such
// as "the Sessions in a Map in a variable called `sessions`". Counting by class alone would let
// plain objects that die elsewhere hide a leak of plain objects. The number that identifies a group
// is a hash of names, so it is the same in every snapshot.
//
// A part is a node that belongs to the engine, such as a scope or a backing store. It is not
// counted itself. Its bytes go to its owner, which is the nearest counted object on the path to it.
// The words "node", "edge" and "path" are defined in ../snapshot/heap.ts.
import { hasPartialSnapshots } from "../../runtime/heap_snapshot.ts";
import { boundedBufferName } from "../../runtime/runtime_growth.ts";
import { EdgeCosts } from "../snapshot/edge_costs.ts";
import { type Heap, ROOT } from "../snapshot/heap.ts";
import type { Landmarks } from "../snapshot/landmarks.ts";
import { inherits, isString } from "../snapshot/nodes.ts";
import { Search } from "../snapshot/search.ts";

/**
 * An object with more edges than this may be a dictionary. Its keys would all differ, so they are
 * not used to tell groups apart.
 */
const MOST_FIELDS = { ofPlainObject: 16, ofInstance: 64 };

/** V8's names for the edges from an object to the memory in which it keeps its contents. */
const STORAGE_EDGES = ["elements", "properties", "table", "backing_store"];

/** Reading a global is slow under Jest, so this one is read only once. */
const imul = Math.imul;

/** How much one container holds, or how much all the containers of a group hold together. */
export interface Contents {
  /** The bytes of the objects and their backing stores, or of strings and all their pieces. */
  storage: number;
  /** How many objects and strings that storage holds. */
  references: number;
}

/** The size of a group. */
export interface Totals extends Contents {
  count: number;
  /** How many of the members are known to have been in the snapshot before. */
  survivors: number;
  /**
   * The bytes of the storage, plus those of the members' other parts, such as scopes. This is no
   * evidence of a leak, since it also grows as the engine compiles and optimises code.
   */
  bytes: number;
  /** The most storage, and the most references, that any one member has. */
  largest: Contents;
  /** A hash of the class of the members, which other groups may share. */
  kind?: number;
  /** Whether the members are arrays. */
  areArrays?: boolean;
}

/** The totals of a group that has no member. */
export function noTotals(): Totals {
  return {
    count: 0,
    survivors: 0,
    bytes: 0,
    storage: 0,
    references: 0,
    largest: { storage: 0, references: 0 },
  };
}

/** Combines hashes into a positive number that V8 can store without allocating. */
function mix(...hashes: number[]): number {
  let mixed = 0;
  for (const hash of hashes) mixed = imul(mixed ^ (mixed >>> 15) ^ hash, 0x9e3779b1) + 1;
  return (mixed >>> 2) || 1;
}

/** The groups of one snapshot. It leaves out compiled code and the engine's own bookkeeping. */
export class Census {
  readonly landmarks: Landmarks;
  readonly search: Search;
  /** The nodes that the program holds, each after its parent. */
  readonly reached: Uint32Array;
  /** For each node, its group if it is a counted object, and otherwise 0. */
  readonly groups: Uint32Array;
  /** For each counted object, its bytes together with those of its parts. */
  readonly bytes: Uint32Array;
  /** For each counted object, its `storage` as `Contents` defines it. */
  readonly storage: Uint32Array;
  /** The totals of each group. */
  readonly totals = new Map<number, Totals>();
  /** V8 numbers objects in the order in which snapshots first see them. This is the highest id. */
  lastId = 0;
  readonly #earlierId: number;
  readonly #isPartial = hasPartialSnapshots();
  readonly #heap: Heap;
  readonly #graph: EdgeCosts;
  /** For each node, the counted object that it is or is a part of, or 0 if there is none. */
  readonly #owners: Uint32Array;
  /** For each counted object, a hash of the name of the property or variable that holds it. */
  readonly #labels: Int32Array;
  /** For each counted object, its `references` as `Contents` defines them. */
  readonly #references: Uint32Array;

  /**
   * `landmarks` must have two chosen objects: the user's function under the name "action", and
   * under "progress" the check's own state, which is not counted. `earlierId` is the `lastId` of
   * the census before this one.
   */
  constructor(landmarks: Landmarks, earlierId: number) {
    const { heap, marked } = landmarks;
    this.landmarks = landmarks;
    this.#heap = heap;
    this.#earlierId = earlierId;
    const bufferName = boundedBufferName();
    const buffers = bufferName ? heap.targetsOf("context", bufferName) : [];
    this.#graph = new EdgeCosts(heap, [marked.marker, landmarks.node("progress")!, ...buffers]);
    this.search = new Search(this.#graph);
    this.reached = this.search.reachAll(marked.edges.get("action")!);
    this.groups = new Uint32Array(heap.nodeCount);
    this.bytes = new Uint32Array(heap.nodeCount);
    this.storage = new Uint32Array(heap.nodeCount);
    this.#owners = new Uint32Array(heap.nodeCount);
    this.#labels = new Int32Array(heap.nodeCount);
    this.#references = new Uint32Array(heap.nodeCount);
    for (const node of this.reached) this.#addReached(node);
    if (this.#isPartial) this.#addUnreached();
  }

  /** Whether an object is known to have been in the previous snapshot. On Bun it is never known. */
  isOld(node: number): boolean {
    return !this.#isPartial && this.#heap.idOf(node) <= this.#earlierId;
  }

  /** Whether a node is a value of the program that takes memory of its own. */
  #isCounted(node: number): boolean {
    const type = this.#heap.typeOf(node);
    const isPrimitive = type.endsWith("string") || type === "bigint" || type === "number";
    // V8 makes up nodes of no size to show some values, such as the digits of a number.
    return isPrimitive ? this.#heap.sizeOf(node) > 0 : this.#graph.isVisible(node);
  }

  /** A hash of the class of an object, or of the name of a function. */
  #kindOf(node: number): number {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    if (type === "object" || type === "native") return heap.hashOf(heap.nameIndexOf(node));
    // A class and its instances have the same name.
    if (type === "closure") return ~heap.hashOf(heap.nameIndexOf(node));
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

  /** Whether one of the engine's nodes exists only for the object above it. */
  #isPart(node: number): boolean {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    if (type === "object shape" || type === "synthetic") return false;
    return isString(heap, node) || !heap.nameOf(node).startsWith("system / NativeContext");
  }

  /** Whether a part, which `edge` leads to, is where its owner keeps its contents. */
  #isStorage(owner: number, parent: number, edge: number): boolean {
    const heap = this.#heap;
    const node = heap.targetOf(edge);
    if (isString(heap, owner)) return isString(heap, node);
    if (parent !== owner || heap.edgeType(edge) !== "internal") return false;
    if (this.#isPartial) return heap.nameOf(node) === "Cell Butterfly";
    // The table of a weak collection keeps its size when its entries die.
    if (heap.isNamed(edge, "table")) {
      return !inherits(heap, owner, "WeakMap") && !inherits(heap, owner, "WeakSet");
    }
    return STORAGE_EDGES.some((name) => heap.isNamed(edge, name));
  }

  #addReached(node: number): void {
    const heap = this.#heap;
    const parent = this.search.parentOf(node);
    const edge = this.search.edgeTo(node);
    const holder = this.#owners[parent];
    // The pieces of a concatenated string count as parts of the whole.
    if (!this.#isCounted(node) || isString(heap, parent)) {
      if (holder !== ROOT && this.#isPart(node)) this.#addPart(holder, parent, edge);
    } else if (heap.edgeType(edge) === "context") {
      // Several functions can share a scope, and which of them the search reaches first can change
      // between snapshots. So the group depends on the variable's name, and not on the function.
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
        const isFree = heap.typeOf(part) === "hidden" && this.#owners[part] === ROOT;
        if (isFree) this.#addPart(node, node, edge);
      }
    }
  }

  #addObject(node: number, group: number): void {
    const heap = this.#heap;
    this.groups[node] = group;
    if (!this.totals.has(group)) {
      const areArrays = heap.typeOf(node) === "object" && heap.nameOf(node) === "Array";
      this.totals.set(group, { ...noTotals(), kind: this.#kindOf(node), areArrays });
    }
    const totals = this.totals.get(group)!;
    totals.count++;
    if (this.isOld(node)) totals.survivors++;
    if (heap.idOf(node) > this.lastId) this.lastId = heap.idOf(node);
    this.#addBytes(node, node);
    // On V8 an object's own edges repeat those of its backing store, so only the latter count.
    this.#addStorage(node, node, this.#isPartial || isString(heap, node));
  }

  #addPart(owner: number, parent: number, edge: number): void {
    const node = this.#heap.targetOf(edge);
    this.#addBytes(owner, node);
    if (this.#isStorage(owner, parent, edge)) this.#addStorage(owner, node, true);
  }

  #addBytes(owner: number, node: number): void {
    this.#owners[node] = owner;
    this.bytes[owner] += this.#heap.sizeOf(node);
    this.totals.get(this.groups[owner])!.bytes += this.#heap.sizeOf(node);
  }

  #addStorage(owner: number, node: number, countsEdges: boolean): void {
    const heap = this.#heap;
    const totals = this.totals.get(this.groups[owner])!;
    const references = countsEdges ? this.#referencesIn(node) : 0;
    this.storage[owner] += heap.sizeOf(node);
    this.#references[owner] += references;
    totals.storage += heap.sizeOf(node);
    totals.references += references;
    const { largest } = totals;
    if (this.storage[owner] > largest.storage) largest.storage = this.storage[owner];
    if (this.#references[owner] > largest.references) largest.references = this.#references[owner];
  }

  #referencesIn(node: number): number {
    const heap = this.#heap;
    let references = 0;
    for (let edge = heap.firstEdge(node); edge < heap.firstEdge(node + 1); edge++) {
      // Unused and deleted slots have edges too, which lead to the engine's own placeholders.
      const target = heap.targetOf(edge);
      if (this.#graph.isVisible(target) || isString(heap, target)) references++;
    }
    return references;
  }
}
