import { type Heap, ROOT } from "./heap.ts";
import { isVisible } from "./names.ts";

/** One edge of a path, with the nodes at its ends. */
export interface Link {
  from: number;
  edge: number;
  to: number;
  /** If `to` is the value of an entry: the link by which its `WeakMap` was reached. */
  map?: Link;
}

/** How willingly an edge is followed. */
const FREE = 0; // The engine's own, which the user will not see.
const VISIBLE = 1;
const LAST_RESORT = 2;
const NEVER = 3;

/** V8 gives the value of a `WeakMap` entry two such edges: from its key, and from the table. */
const ENTRY = /^\d+ \/ part of key .* pair in WeakMap \(table @(\d+)\)$/s;
const SHORTEST_ENTRY = 60;

/** What these hold, a program has at most touched. */
const ENGINE_ROOTS =
  /^\((Stack roots|Handle scope|Micro tasks|Strong roots?( list)?|Compilation cache)\)$/;
/**
 * These hold our own search, and what it has dereferenced. JavaScriptCore shows such an object under
 * its `WeakRef` and directly under its roots, where it also lists the values of all `WeakMap`s.
 */
const OUR_HOLDERS = /^(\((Stack roots|Handle scope|GC roots)\)|WeakRef)$/;

/** The id of the table, if this edge leads to the value of a `WeakMap` entry. */
function tableOfEntry(heap: Heap, edge: number): number | undefined {
  if (heap.edgeType(edge) !== "internal") return undefined;
  if (heap.bytesOf(heap.edgeNameIndex(edge)) < SHORTEST_ENTRY) return undefined;
  const id = ENTRY.exec(heap.edgeName(edge))?.[1];
  return id === undefined ? undefined : Number(id);
}

/**
 * A breadth-first search from the root, in which only the edges that a user would see count for the
 * distance. It takes time and memory in proportion to the heap.
 */
class Search {
  readonly #heap: Heap;
  readonly #barred: number;
  /** For each node that was reached, the edge that led to it plus one, and where that came from. */
  readonly #edgeTo: Uint32Array;
  readonly #parents: Uint32Array;
  readonly #queue: Uint32Array;
  #queued = 1;
  /** By id. A value is held only once both its key and its table are reached. */
  readonly #tables = new Map<number, number>();
  readonly #waitingForTable = new Map<number, number[]>();

  constructor(heap: Heap, barred: number) {
    this.#heap = heap;
    this.#barred = barred;
    this.#edgeTo = new Uint32Array(heap.nodeCount);
    this.#parents = new Uint32Array(heap.nodeCount);
    this.#queue = new Uint32Array(heap.nodeCount);
  }

  /** Returns the first of `goals` to be reached. */
  run(goals: number[]): number | undefined {
    let level = 0;
    let exhausted = 0;
    while (level < this.#queued) {
      for (let at = level; at < this.#queued; at++) this.#expand(this.#queue[at], FREE);
      const found = goals.find((goal) => this.#isReached(goal));
      if (found !== undefined) return found;
      const end = this.#queued;
      for (; level < end; level++) this.#expand(this.#queue[level], VISIBLE);
      if (level < this.#queued) continue;
      for (; exhausted < end; exhausted++) this.#expand(this.#queue[exhausted], LAST_RESORT);
    }
  }

  pathTo(goal: number): Link[] {
    const path = [];
    for (let to = goal; to !== ROOT; to = this.#parents[to]) {
      const link = this.#linkTo(to);
      const table = this.#tables.get(tableOfEntry(this.#heap, link.edge) ?? -1);
      if (table !== undefined) link.map = this.#linkTo(this.#parents[table]);
      path.push(link);
    }
    return path.reverse();
  }

  #linkTo(to: number): Link {
    return { from: this.#parents[to], edge: this.#edgeTo[to] - 1, to };
  }

  #isReached(node: number): boolean {
    return node === ROOT || this.#edgeTo[node] !== 0;
  }

  #expand(node: number, cost: number): void {
    const heap = this.#heap;
    const end = heap.firstEdge(node + 1);
    if (cost === FREE && heap.typeOf(node) === "array") this.#reachTable(node);
    for (let edge = heap.firstEdge(node); edge < end; edge++) {
      if (this.#isReached(heap.targetOf(edge)) || this.#costOf(node, edge) !== cost) continue;
      const table = tableOfEntry(heap, edge);
      if (table === undefined || this.#tables.has(table)) this.#reach(node, edge);
      else this.#waitForTable(table, node, edge);
    }
  }

  #costOf(node: number, edge: number): number {
    const heap = this.#heap;
    const type = heap.edgeType(edge);
    const target = heap.targetOf(edge);
    if (type === "weak" || target === this.#barred) return NEVER;
    if (type === "property" || type === "context") return VISIBLE;
    const targetType = heap.typeOf(target);
    if (targetType === "code") return LAST_RESORT;
    if (targetType === "synthetic") {
      return ENGINE_ROOTS.test(heap.nameOf(target)) ? LAST_RESORT : FREE;
    }
    if (heap.typeOf(node) === "array") {
      // The backing store of a collection, or of an array, whose elements have edges of their own.
      return tableOfEntry(heap, edge) === undefined ? VISIBLE : NEVER;
    }
    if (type === "element" && heap.typeOf(node) === "object") return VISIBLE;
    if (type === "internal" && heap.isNamed(edge, "weak_refs_keep_during_job")) return NEVER;
    // JavaScriptCore lists under its roots whatever scope its stack happens to point to.
    const isLooseScope = targetType === "object" && heap.typeOf(node) === "synthetic";
    if (!isVisible(heap, target)) return isLooseScope ? LAST_RESORT : FREE;
    return OUR_HOLDERS.test(heap.nameOf(node)) ? NEVER : VISIBLE;
  }

  #reach(parent: number, edge: number): void {
    const node = this.#heap.targetOf(edge);
    if (this.#isReached(node)) return;
    this.#edgeTo[node] = edge + 1;
    this.#parents[node] = parent;
    this.#queue[this.#queued] = node;
    this.#queued++;
  }

  #waitForTable(table: number, key: number, edge: number): void {
    const waiting = this.#waitingForTable.get(table) ?? [];
    waiting.push(key, edge);
    this.#waitingForTable.set(table, waiting);
  }

  #reachTable(node: number): void {
    const id = this.#heap.idOf(node);
    this.#tables.set(id, node);
    const waiting = this.#waitingForTable.get(id) ?? [];
    for (let i = 0; i < waiting.length; i += 2) this.#reach(waiting[i], waiting[i + 1]);
  }
}

/** The shortest strong path to any of `goals` that does not lead through `barred`. */
export function shortestPath(heap: Heap, goals: number[], barred: number): Link[] | undefined {
  const search = new Search(heap, barred);
  const goal = search.run(goals);
  return goal === undefined ? undefined : search.pathTo(goal);
}
