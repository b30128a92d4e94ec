// Decides which objects are to blame for the memory of one heap. Every ancestor of a large Map keeps
// at least as much alive as the Map does, so a list by retained size would repeat one finding many
// times. Here each byte is charged once: to the lowest object above it in the dominator tree that
// is large, and is not one of many members of a container or one link of a list.
import {
  type ChildLinks,
  childLinksOf,
  dominatorsBelow,
  type DominatorTree,
  retainedSizes,
} from "../graph/dominators.ts";
import type { EdgeCosts } from "../graph/edge_costs.ts";
import { type Heap, ROOT } from "../graph/heap.ts";
import { isGlobal, isString } from "../graph/nodes.ts";
import type { Search } from "../graph/search.ts";

/** Anything with less than this share of the heap is not worth a line. */
const LEAST_SHARE = 0.01;
/** This many large elements of one class are the members of a container, which takes the blame. */
const FEWEST_MEMBERS = 4;
/** A program may well have several large fields of one class, so properties need to be more. */
const FEWEST_PROPERTIES = 16;
/** An object heads a list or a tree if its shape recurs this often within `LOOKAHEAD` steps. */
const FEWEST_REPEATS = 3;
const LOOKAHEAD = 32;
/** No program nests its objects this deep, so what lies below is a list of some other form. */
const DEEPEST = 200;

/** The objects of one class among some others. */
export interface Kind {
  /** One of the objects. */
  node: number;
  count: number;
  /** The bytes that they keep alive. */
  bytes: number;
}

/**
 * What a culprit is: one object, the links of a list or a tree, or many objects of one class that
 * have no single holder.
 */
export type Form = "single" | "linked" | "scattered";

export interface Culprit extends Kind {
  form: Form;
  /** The class that takes most of the bytes of a single object, if it has several of them. */
  members?: Kind;
}

export class Blame {
  /** The largest comes first. No byte counts for two of them. */
  readonly culprits: Culprit[] = [];
  /** The bytes of the whole heap, with compiled code and the engine's own. */
  readonly totalBytes: number = 0;
  readonly #heap: Heap;
  readonly #graph: EdgeCosts;
  readonly #search: Search;
  readonly #tree: DominatorTree;
  readonly #links: ChildLinks;
  readonly #sizes: Float64Array;
  readonly #leastBytes: number;
  /** The vertices at or below which a culprit has been found. */
  readonly #settled = new Set<number>();

  /** `search` must have reached all that it can. */
  constructor(graph: EdgeCosts, search: Search) {
    const heap = this.#heap = graph.heap;
    this.#graph = graph;
    this.#search = search;
    for (let node = 0; node < heap.nodeCount; node++) this.totalBytes += heap.sizeOf(node);
    this.#leastBytes = Math.max(this.totalBytes * LEAST_SHARE, 1);
    this.#tree = dominatorsBelow(graph, search, (node) => node !== ROOT);
    this.#sizes = retainedSizes(this.#tree, (node) => heap.sizeOf(node));
    this.#links = childLinksOf(this.#tree);
    this.#charge(0, 0);
    this.culprits.sort((a, b) => b.bytes - a.bytes);
  }

  /** Finds the culprits at and below a vertex, and returns the bytes that they account for. */
  #charge(vertex: number, depth: number): number {
    const node = this.#tree.nodes[vertex];
    const isLinked = depth >= DEEPEST || this.#headsLinkedStructure(vertex);
    const isWhole = isLinked || isString(this.#heap, node);
    let charged = 0;
    for (const child of isWhole ? [] : this.#separateChildren(vertex)) {
      const bytes = this.#charge(child, depth + 1);
      if (bytes > 0) this.#settled.add(child);
      charged += bytes;
    }
    const bytes = this.#sizes[vertex] - charged;
    if (bytes < this.#leastBytes) return charged;
    if (this.#canBeBlamed(vertex)) {
      const count = isLinked ? this.#countLinks(vertex) : 1;
      const members = count > 1 ? undefined : this.#membersOf(vertex, bytes);
      this.culprits.push({ form: count > 1 ? "linked" : "single", node, count, bytes, members });
      return this.#sizes[vertex];
    }
    return this.#isMeetingPoint(vertex) ? charged + this.#chargeByClass(vertex) : charged;
  }

  #isValue(node: number): boolean {
    return this.#graph.isVisible(node) || isString(this.#heap, node);
  }

  #canBeBlamed(vertex: number): boolean {
    const heap = this.#heap;
    const node = this.#tree.nodes[vertex];
    if (vertex === 0 || !this.#isValue(node) || isGlobal(heap, node)) return false;
    // A program knows the buffer of a typed array by that array.
    return heap.part(this.#tree.nodes[this.#tree.dominators[vertex]], "buffer") !== node;
  }

  /**
   * Whether a vertex is a root, a global object or a scope. An object that two unrelated containers
   * share is dominated by one of those, and by neither container.
   */
  #isMeetingPoint(vertex: number): boolean {
    const heap = this.#heap;
    const node = this.#tree.nodes[vertex];
    return vertex === 0 || heap.typeOf(node) === "synthetic" || isGlobal(heap, node) ||
      /^system \/ ((Native)?Context|SourceTextModule)/.test(heap.nameOf(node));
  }

  #chargeByClass(vertex: number): number {
    const kinds = this.#kindsIn(vertex).filter(({ bytes }) => bytes >= this.#leastBytes);
    for (const kind of kinds) {
      this.culprits.push({ ...kind, form: "scattered", node: this.#firstOnPath(kind.node) });
    }
    return kinds.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The first object of this one's class on the path to it, which has the shortest chain. */
  #firstOnPath(node: number): number {
    let first = node;
    for (let at = node; at !== ROOT; at = this.#search.parentOf(at)) {
      if (this.#classOf(at) === this.#classOf(node)) first = at;
    }
    return first;
  }

  /** The name of a string is its value, so all strings have one class. */
  #classOf(node: number): number {
    const heap = this.#heap;
    if (isString(heap, node)) return -1;
    return 2 * heap.nameIndexOf(node) + (heap.typeOf(node) === "closure" ? 1 : 0);
  }

  #largeChildren(vertex: number): number[] {
    const { firstChildren, nextSiblings } = this.#links;
    const children = [];
    for (let child = firstChildren[vertex]; child !== 0; child = nextSiblings[child]) {
      if (this.#sizes[child] >= this.#leastBytes) children.push(child);
    }
    return children;
  }

  /** The large children of a vertex, but for those that are one of many alike. */
  #separateChildren(vertex: number): number[] {
    const { nodes } = this.#tree;
    const children = this.#largeChildren(vertex);
    if (this.#isMeetingPoint(vertex)) return children;
    return children.filter((child) => {
      const node = nodes[child];
      const type = this.#heap.edgeType(this.#search.edgeTo(node));
      if (type === "context" || !this.#isValue(node)) return true;
      const alike = children.filter((other) => this.#classOf(nodes[other]) === this.#classOf(node));
      return alike.length < (type === "property" ? FEWEST_PROPERTIES : FEWEST_MEMBERS);
    });
  }

  /** Plain objects all have one class, so the engine's hidden class is compared too. */
  #haveOneShape(a: number, b: number): boolean {
    const heap = this.#heap;
    return this.#classOf(a) === this.#classOf(b) && heap.part(a, "map") === heap.part(b, "map");
  }

  #headsLinkedStructure(vertex: number): boolean {
    const { nodes } = this.#tree;
    if (!this.#canBeBlamed(vertex) || isString(this.#heap, nodes[vertex])) return false;
    let repeats = 0;
    for (let at = vertex, step = 0; step < LOOKAHEAD && repeats < FEWEST_REPEATS; step++) {
      [at] = this.#largeChildren(at).sort((a, b) => this.#sizes[b] - this.#sizes[a]);
      if (at === undefined) break;
      if (this.#haveOneShape(nodes[vertex], nodes[at])) repeats++;
    }
    return repeats === FEWEST_REPEATS;
  }

  /** Visits what a vertex dominates. `visit` returns whether to go on below the vertex it gets. */
  #walk(top: number, visit: (vertex: number) => boolean): void {
    const { firstChildren, nextSiblings } = this.#links;
    for (let vertex = firstChildren[top]; vertex !== 0;) {
      let next = visit(vertex) ? firstChildren[vertex] : 0;
      for (; next === 0 && vertex !== top; vertex = this.#tree.dominators[vertex]) {
        next = nextSiblings[vertex];
      }
      vertex = next;
    }
  }

  /** Counts the links of the structure that a vertex heads, itself included. */
  #countLinks(head: number): number {
    const { nodes } = this.#tree;
    let count = 1;
    this.#walk(head, (vertex) => {
      if (this.#haveOneShape(nodes[head], nodes[vertex])) count++;
      return true;
    });
    return count;
  }

  /** The values directly below a vertex that are still to be charged, by class. */
  #kindsIn(top: number): Kind[] {
    const kinds = new Map<number, Kind>();
    this.#walk(top, (vertex) => {
      const node = this.#tree.nodes[vertex];
      if (this.#settled.has(vertex)) return false;
      if (!this.#isValue(node)) return true;
      const kind = kinds.get(this.#classOf(node)) ?? { node, count: 0, bytes: 0 };
      if (kind.count++ === 0) kinds.set(this.#classOf(node), kind);
      kind.bytes += this.#sizes[vertex];
      return false;
    });
    return [...kinds.values()];
  }

  #membersOf(vertex: number, bytes: number): Kind | undefined {
    const largest = this.#kindsIn(vertex)
      .reduce<Kind | undefined>((a, b) => a && a.bytes >= b.bytes ? a : b, undefined);
    // A class with few of the bytes, such as the keys of a Map of numbers, would mislead.
    return largest && largest.count > 1 && largest.bytes >= bytes / 4 ? largest : undefined;
  }
}
