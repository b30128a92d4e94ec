// Finds the shortest path of references from the root of a heap snapshot to an object.
import { DEFERRED, type EdgeCosts, FREE, LAST_RESORT, VISIBLE } from "./edge_costs.ts";
import { type Heap, ROOT } from "./heap.ts";

/** One edge of a path, with the nodes at its ends. */
export interface Hop {
  from: number;
  edge: number;
  to: number;
  /** If `to` is the value of a `WeakMap` entry, this is the hop by which the map was reached. */
  map?: Hop;
  /** In a very long path, how many visible objects are left out before this hop. */
  skipped?: number;
}

/** A path along a linked list can have millions of hops. Only this many are kept at each end. */
const HOPS_AT_END = 10_000;

/** A reference that a search must treat as removed, so that it finds another holder. */
export interface Cut {
  target: number;
  /** The objects or scopes that no longer hold `target`. Without this list, nothing holds it. */
  holders?: number[];
}

/**
 * A breadth-first search from the root, in which only the edges that a user would see count towards
 * the distance. It takes time and memory in proportion to the heap.
 */
export class Search {
  readonly #graph: EdgeCosts;
  readonly #heap: Heap;
  readonly #cuts: Cut[];
  readonly #cutTargets: Set<number>;
  /** For each node that was reached, the edge that led to it, plus one. */
  readonly #edgeTo: Uint32Array;
  readonly #parents: Uint32Array;
  readonly #queue: Uint32Array;
  #queued = 1;
  /** The nodes that were reached and have a deferred edge that was not followed yet. */
  #deferring: number[] = [];
  /**
   * A `WeakMap` holds a value only once the search has reached both the key and the map's hash
   * table. This has the keys that were reached first, by the node of the table.
   */
  readonly #waitingForTable = new Map<number, [key: number, edge: number][]>();

  constructor(graph: EdgeCosts, cuts: Cut[] = []) {
    const { heap } = graph;
    this.#graph = graph;
    this.#heap = heap;
    this.#cuts = cuts;
    this.#cutTargets = new Set(cuts.map((cut) => cut.target));
    this.#edgeTo = new Uint32Array(heap.nodeCount);
    this.#parents = new Uint32Array(heap.nodeCount);
    this.#queue = new Uint32Array(heap.nodeCount);
  }

  /** Returns the shortest path to any of `goals`, or `undefined` if nothing holds them. */
  find(goals: number[]): Hop[] | undefined {
    const goal = this.#run(goals, true);
    return goal === undefined ? undefined : this.pathTo(goal);
  }

  /**
   * Visits every node that the program holds, but not those that only compiled code or the engine's
   * caches hold. The target of the edge `extraRoot` counts as held too.
   */
  reachAll(extraRoot?: number): void {
    if (extraRoot !== undefined) this.#reach(ROOT, extraRoot);
    this.#run([], false);
  }

  /** The nodes in the order in which they were reached, so each comes after its parent. */
  get reached(): Uint32Array {
    return this.#queue.subarray(1, this.#queued);
  }

  isReached(node: number): boolean {
    return node === ROOT || this.#edgeTo[node] !== 0;
  }

  parentOf(node: number): number {
    return this.#parents[node];
  }

  edgeTo(node: number): number {
    return this.#edgeTo[node] - 1;
  }

  /** The nodes whose paths lead through `top`, nearest first, with their hops from there. */
  *below(top: number, mostHops: number): Iterable<{ node: number; depth: number }> {
    const heap = this.#heap;
    for (let level = [top], depth = 1; level.length > 0 && depth <= mostHops; depth++) {
      const next = [];
      for (const parent of level) {
        for (let edge = heap.firstEdge(parent); edge < heap.firstEdge(parent + 1); edge++) {
          const node = heap.targetOf(edge);
          if (this.edgeTo(node) !== edge) continue;
          next.push(node);
          yield { node, depth };
        }
      }
      level = next;
    }
  }

  /** The path to a node that was reached. */
  pathTo(goal: number): Hop[] {
    let length = 0;
    for (let to = goal; to !== ROOT; to = this.#parents[to]) length++;
    const path: Hop[] = [];
    for (let to = goal; to !== ROOT; to = this.#parents[to], length--) {
      if (path.length === HOPS_AT_END && length > HOPS_AT_END) {
        const next = path.at(-1)!;
        next.skipped = (next.skipped ?? 0) + Number(this.#graph.isVisible(to));
        continue;
      }
      const hop = this.#hopTo(to);
      const table = this.#graph.entries.get(hop.edge);
      if (table !== undefined) hop.map = this.#hopTo(this.#parents[table]);
      path.push(hop);
    }
    return path.reverse();
  }

  #hopTo(to: number): Hop {
    return { from: this.#parents[to], edge: this.edgeTo(to), to };
  }

  /** Returns the first of `goals` to be reached. */
  #run(goals: number[], triesLastResort: boolean): number | undefined {
    let level = 0;
    let exhausted = 0;
    while (level < this.#queued) {
      this.#expandAll(level, this.#queue.length, FREE);
      const found = goals.find((goal) => this.isReached(goal));
      if (found !== undefined) return found;
      const end = this.#queued;
      this.#expandAll(level, end, VISIBLE);
      level = end;
      if (level === this.#queued) this.#expandDeferred();
      if (level < this.#queued || !triesLastResort) continue;
      this.#expandAll(exhausted, end, LAST_RESORT);
      exhausted = end;
    }
  }

  /** Expands a part of the queue, with the nodes that join that part meanwhile. */
  #expandAll(start: number, end: number, cost: number): void {
    for (let at = start; at < end && at < this.#queued; at++) this.#expand(this.#queue[at], cost);
  }

  #expandDeferred(): void {
    for (const node of this.#deferring) this.#expand(node, DEFERRED);
    this.#deferring = [];
  }

  /** Follows those edges of a node that have this cost. */
  #expand(node: number, cost: number): void {
    const heap = this.#heap;
    const { costs, entries, tables } = this.#graph;
    if (cost === FREE && heap.typeOf(node) === "array" && tables.has(node)) this.#reachTable(node);
    const end = heap.firstEdge(node + 1);
    for (let edge = heap.firstEdge(node); edge < end; edge++) {
      if (cost === VISIBLE && costs[edge] === DEFERRED && this.#deferring.at(-1) !== node) {
        this.#deferring.push(node);
      }
      if (costs[edge] !== cost || this.isReached(heap.targetOf(edge))) continue;
      const table = heap.edgeType(edge) === "internal" ? entries.get(edge) : undefined;
      if (table === undefined || this.isReached(table)) this.#reach(node, edge);
      else this.#waitForTable(table, node, edge);
    }
  }

  #reach(parent: number, edge: number): void {
    const node = this.#heap.targetOf(edge);
    if (this.isReached(node)) return;
    if (this.#cuts.length > 0 && this.#cutTargets.has(node) && this.#isCut(parent, node)) return;
    this.#edgeTo[node] = edge + 1;
    this.#parents[node] = parent;
    this.#queue[this.#queued] = node;
    this.#queued++;
  }

  /**
   * Whether a cut forbids reaching `node` from `parent`. An object can hold another by several
   * edges, such as a property and its backing store, so all nodes from `parent` back to the nearest
   * visible one are compared with the holders of the cut.
   */
  #isCut(parent: number, node: number): boolean {
    const nearby = [parent];
    for (let at = parent; at !== ROOT && !this.#graph.isVisible(at);) {
      at = this.#parents[at];
      nearby.push(at);
    }
    return this.#cuts.some(({ target, holders }) =>
      target === node && (!holders || holders.some((holder) => nearby.includes(holder)))
    );
  }

  #waitForTable(table: number, key: number, edge: number): void {
    const waiting = this.#waitingForTable.get(table) ?? [];
    waiting.push([key, edge]);
    this.#waitingForTable.set(table, waiting);
  }

  #reachTable(table: number): void {
    for (const [key, edge] of this.#waitingForTable.get(table) ?? []) this.#reach(key, edge);
  }
}
