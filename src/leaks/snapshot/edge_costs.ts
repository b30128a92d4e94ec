// Gives each edge (reference) of a snapshot a cost, which tells a search whether and when to follow
// it. The words "node", "edge" and "visible" are defined in heap.ts.
import type { Heap } from "./heap.ts";
import { isVisible } from "./nodes.ts";

/**
 * An edge within the engine, which an answer does not show and which adds nothing to its length.
 */
export const FREE = 0;
/** An edge that an answer shows. */
export const VISIBLE = 1;
/** An edge into compiled code, the stack or an engine cache. It is tried when all else fails. */
export const LAST_RESORT = 2;
/** An edge that does not keep its target alive, or that exists only because of the leak test. */
export const NEVER = 3;

/**
 * Matches the name of an edge to the value of a `WeakMap` entry. V8 gives each value two such
 * edges: one from its key, and one from the map's hash table.
 */
const ENTRY = /^\d+ \/ part of key .* pair in WeakMap \(table @(\d+)\)$/s;
const SHORTEST_ENTRY = 60;

/** Matches the roots that hold an object only because the program has used it recently. */
const ENGINE_ROOTS =
  /^\((Stack roots|Handle scope|Micro tasks|Strong roots?( list)?|Compilation cache)\)$/;
/** Node 20 and 22 list all their native objects here, including those that they hold weakly. */
const NATIVE_LISTS = /^Node \/ (CleanupQueue|BaseObjectList)$/;
/**
 * Matches the nodes that hold the running leak test and whatever it has read from a `WeakRef`.
 * JavaScriptCore shows such an object as held by its `WeakRef`, and also directly by its roots,
 * where it lists the values of all `WeakMap`s too.
 */
const OUR_HOLDERS = /^(\((Stack roots|Handle scope|GC roots)\)|WeakRef)$/;

/** The cost of every edge of a heap. */
export class EdgeCosts {
  readonly heap: Heap;
  /** The cost of each edge, which is one of the four constants above. */
  readonly costs: Uint8Array;
  /** For each edge from the key of a `WeakMap` entry to its value, the id of the map's table. */
  readonly entries = new Map<number, number>();
  /** Maps the node of each `WeakMap`'s hash table to its id, if the map has entries. */
  readonly tables = new Map<number, number>();
  readonly #isVisible: Uint8Array;

  /** No edge that leads to one of the `barred` nodes is ever followed. */
  constructor(heap: Heap, barred: number[]) {
    this.heap = heap;
    this.costs = new Uint8Array(heap.edgeCount);
    this.#isVisible = new Uint8Array(heap.nodeCount);
    for (let node = 0; node < heap.nodeCount; node++) {
      this.#isVisible[node] = +isVisible(heap, node);
    }
    for (let node = 0; node < heap.nodeCount; node++) {
      const end = heap.firstEdge(node + 1);
      for (let edge = heap.firstEdge(node); edge < end; edge++) {
        this.costs[edge] = barred.includes(heap.targetOf(edge)) ? NEVER : this.#costOf(node, edge);
      }
    }
  }

  /** Gives the result of `isVisible` in nodes.ts, which was computed once for every node. */
  isVisible(node: number): boolean {
    return this.#isVisible[node] === 1;
  }

  #costOf(node: number, edge: number): number {
    const { heap } = this;
    const type = heap.edgeType(edge);
    if (type === "weak") return NEVER;
    if (type === "property" || type === "context") return VISIBLE;
    const target = heap.targetOf(edge);
    const nodeType = heap.typeOf(node);
    const targetType = heap.typeOf(target);
    const table = type === "internal" ? this.#tableOfEntry(edge) : undefined;
    if (table === heap.idOf(node)) {
      this.tables.set(node, table);
      return NEVER; // The value counts as held by its key.
    }
    if (table !== undefined) this.entries.set(edge, table);
    if (targetType === "code") return LAST_RESORT;
    if (targetType === "native" && NATIVE_LISTS.test(heap.nameOf(target))) return LAST_RESORT;
    if (targetType === "synthetic") {
      return ENGINE_ROOTS.test(heap.nameOf(target)) ? LAST_RESORT : FREE;
    }
    // A node of the type "array" is the backing store of an array, an object, a Map or a Set.
    if (nodeType === "array" || (type === "element" && nodeType === "object")) return VISIBLE;
    if (type === "internal" && heap.isNamed(edge, "weak_refs_keep_during_job")) return NEVER;
    if (this.isVisible(target)) return OUR_HOLDERS.test(heap.nameOf(node)) ? NEVER : VISIBLE;
    // JavaScriptCore lists under its roots whatever scope its stack happens to point to.
    return targetType === "object" && nodeType === "synthetic" ? LAST_RESORT : FREE;
  }

  /** The id of the table, if this internal edge leads to the value of a `WeakMap` entry. */
  #tableOfEntry(edge: number): number | undefined {
    const { heap } = this;
    if (heap.bytesOf(heap.edgeNameIndex(edge)) < SHORTEST_ENTRY) return undefined;
    const id = ENTRY.exec(heap.edgeName(edge))?.[1];
    return id === undefined ? undefined : Number(id);
  }
}
