// Computes retained sizes. A node dominates another if every path from the root to the other leads
// through it. Its retained size is the size of all that it dominates, which is the memory that
// would be freed with it.
//
// The method is Semi-NCA, a variant of Lengauer and Tarjan's that takes almost linear time. It runs
// only on the part of the heap below the nodes in question, and uses no recursion, since a linked
// list can be millions of nodes deep.
import { type EdgeCosts, LAST_RESORT } from "./edge_costs.ts";
import type { Search } from "./search.ts";

/**
 * The dominator tree of a part of the heap. Its vertices are numbered in depth-first order, so each
 * comes after its dominator. Vertex 0 stands for the whole rest of the heap.
 */
export interface DominatorTree {
  /** The node of each vertex. */
  nodes: Uint32Array;
  /** The immediate dominator of each vertex. */
  dominators: Uint32Array;
}

type NodeTest = (node: number) => boolean;

/** A depth-first numbering of the part of the heap. */
interface Numbering {
  /** The vertex of each node of the heap, or 0 for a node outside of the part. */
  vertices: Uint32Array;
  nodes: Uint32Array;
  parents: Uint32Array;
  /** An array with room for every vertex, whose contents are no longer needed. */
  spare: Uint32Array;
}

const OUTSIDE = 0;
/** A node of the part, and one that the rest of the heap refers to. */
const INSIDE = 1;
const ENTERED = 2;
/** A chosen node that the search has not reached, but that another such node refers to. */
const REFERRED = 3;

/** Marks what the chosen nodes may dominate: all whose shortest path leads through one of them. */
function markPart(graph: EdgeCosts, search: Search, isChosen: NodeTest, isIncluded: NodeTest) {
  const { heap, costs } = graph;
  const marks = new Uint8Array(heap.nodeCount);
  for (const node of search.reached) {
    if ((marks[search.parentOf(node)] && isIncluded(node)) || isChosen(node)) marks[node] = INSIDE;
  }
  // JavaScriptCore shows no edge to the contents of a `Map`, so the search has not reached those.
  for (let node = 0; heap.isJavaScriptCore && node < heap.nodeCount; node++) {
    if (search.isReached(node)) continue;
    marks[node] ||= isChosen(node) ? ENTERED : INSIDE;
    for (const child of heap.childrenOf(node)) {
      if (!search.isReached(child) && isChosen(child)) marks[child] = REFERRED;
    }
  }
  for (let node = 0; node < heap.nodeCount; node++) {
    if (!search.isReached(node)) continue;
    if (marks[node] !== OUTSIDE) {
      if (!marks[search.parentOf(node)]) marks[node] = ENTERED;
    } else {
      for (let edge = heap.firstEdge(node); edge < heap.firstEdge(node + 1); edge++) {
        const target = heap.targetOf(edge);
        if (marks[target] && costs[edge] < LAST_RESORT) marks[target] = ENTERED;
      }
    }
  }
  return marks;
}

function numberPart({ heap, costs }: EdgeCosts, marks: Uint8Array): Numbering {
  let size = 1;
  for (let node = 0; node < marks.length; node++) if (marks[node]) size++;
  const vertices = new Uint32Array(heap.nodeCount + 1);
  const nodes = new Uint32Array(size);
  const parents = new Uint32Array(size);
  /** The next edge to follow from each vertex on the way down, by its depth. */
  const nextEdges = new Uint32Array(size);
  let count = 1;
  function numberFrom(start: number): void {
    marks[start] = ENTERED;
    let vertex = vertices[start] = count++;
    nodes[vertex] = start;
    nextEdges[0] = heap.firstEdge(start);
    for (let depth = 0; depth >= 0;) {
      const edge = nextEdges[depth]++;
      if (edge === heap.firstEdge(nodes[vertex] + 1)) {
        vertex = parents[vertex];
        depth--;
        continue;
      }
      const target = heap.targetOf(edge);
      if (costs[edge] >= LAST_RESORT || !marks[target] || vertices[target]) continue;
      parents[count] = vertex;
      vertex = vertices[target] = count++;
      nodes[vertex] = target;
      nextEdges[++depth] = heap.firstEdge(target);
    }
  }
  for (const mark of [ENTERED, REFERRED]) {
    for (let node = 0; node < marks.length; node++) {
      if (marks[node] === mark && !vertices[node]) numberFrom(node);
    }
  }
  return {
    vertices,
    nodes: nodes.subarray(0, count),
    parents: parents.subarray(0, count),
    spare: nextEdges,
  };
}

/**
 * Lists the vertices that refer to each vertex, but for its parent. Those of vertex `v` are in
 * `sources` from `starts[v]` to `starts[v + 1]`.
 */
function predecessorsOf({ heap, costs }: EdgeCosts, { vertices, nodes, parents }: Numbering) {
  function forEachEdge(visit: (from: number, to: number) => void): void {
    for (let from = 1; from < nodes.length; from++) {
      const end = heap.firstEdge(nodes[from] + 1);
      for (let edge = heap.firstEdge(nodes[from]); edge < end; edge++) {
        const to = vertices[heap.targetOf(edge)];
        if (to && costs[edge] < LAST_RESORT && parents[to] !== from) visit(from, to);
      }
    }
  }
  const starts = new Uint32Array(nodes.length + 1);
  forEachEdge((_, to) => starts[to]++);
  for (let vertex = 1; vertex < starts.length; vertex++) starts[vertex] += starts[vertex - 1];
  const sources = new Uint32Array(starts[nodes.length]);
  forEachEdge((from, to) => sources[--starts[to]] = from);
  return { starts, sources };
}

/**
 * Points each vertex on the way up from `start` at its first ancestor that is not above `limit` in
 * number. The way may be millions long, so its links are reversed in place of keeping a stack.
 */
function compressPath(ancestors: Uint32Array, lowest: Uint32Array, start: number, limit: number) {
  let below = 0;
  let at = start;
  while (ancestors[at] > limit) {
    const above = ancestors[at];
    ancestors[at] = below;
    below = at;
    at = above;
  }
  while (below !== 0) {
    const next = ancestors[below];
    if (lowest[at] < lowest[below]) lowest[below] = lowest[at];
    ancestors[below] = ancestors[at];
    at = below;
    below = next;
  }
}

/** The semidominator of each vertex: the lowest one that reaches it through higher ones alone. */
function semidominatorsOf(graph: EdgeCosts, marks: Uint8Array, part: Numbering): Uint32Array {
  const { nodes, parents } = part;
  const { starts, sources } = predecessorsOf(graph, part);
  const semis = parents.slice();
  // These two form a forest with path compression. `lowest` is the lowest semidominator on the way
  // from a vertex up to its entry in `ancestors`. To save memory, they reuse two arrays that the
  // numbering is done with.
  const { spare: ancestors, vertices: lowest } = part;
  ancestors.set(parents);
  for (let vertex = nodes.length - 1; vertex > 0; vertex--) {
    if (marks[nodes[vertex]] === ENTERED) semis[vertex] = 0;
    for (let at = starts[vertex]; at < starts[vertex + 1] && semis[vertex] > 0; at++) {
      const source = sources[at];
      if (source > vertex) compressPath(ancestors, lowest, source, vertex);
      const candidate = source > vertex ? lowest[source] : source;
      if (candidate < semis[vertex]) semis[vertex] = candidate;
    }
    lowest[vertex] = semis[vertex];
  }
  return semis;
}

/**
 * The dominator tree of the chosen nodes, and of what they hold through included nodes. `search`
 * must have reached all that it can.
 */
export function dominatorsBelow(
  graph: EdgeCosts,
  search: Search,
  isChosen: NodeTest,
  isIncluded: NodeTest = () => true,
): DominatorTree {
  const marks = markPart(graph, search, isChosen, isIncluded);
  const part = numberPart(graph, marks);
  const semis = semidominatorsOf(graph, marks, part);
  const dominators = part.parents;
  for (let vertex = 1; vertex < dominators.length; vertex++) {
    let dominator = semis[vertex] === 0 ? 0 : dominators[vertex];
    while (dominator > semis[vertex]) dominator = dominators[dominator];
    dominators[vertex] = dominator;
  }
  return { nodes: part.nodes, dominators };
}

/** The retained size of each vertex, given the size that each node has by itself. */
export function retainedSizes(
  { nodes, dominators }: DominatorTree,
  sizeOf: (node: number) => number,
): Float64Array {
  const sizes = new Float64Array(nodes.length);
  for (let vertex = nodes.length - 1; vertex > 0; vertex--) {
    sizes[dominators[vertex]] += sizes[vertex] += sizeOf(nodes[vertex]);
  }
  return sizes;
}

/** The children of each vertex, as a list that ends with 0. */
export interface ChildLinks {
  firstChildren: Uint32Array;
  nextSiblings: Uint32Array;
}

export function childLinksOf({ nodes, dominators }: DominatorTree): ChildLinks {
  const firstChildren = new Uint32Array(nodes.length);
  const nextSiblings = new Uint32Array(nodes.length);
  for (let vertex = nodes.length - 1; vertex > 0; vertex--) {
    nextSiblings[vertex] = firstChildren[dominators[vertex]];
    firstChildren[dominators[vertex]] = vertex;
  }
  return { firstChildren, nextSiblings };
}

/**
 * The bytes that the nodes of each label, such as a class, keep alive together. A node that another
 * of its label dominates is not counted again. `labelOf` gives a number below `count`, or a negative
 * one for no label. The time does not depend on the number of labels.
 */
export function retainedByLabel(
  tree: DominatorTree,
  sizes: Float64Array,
  labelOf: (node: number) => number,
  count: number,
): Float64Array {
  const { nodes, dominators } = tree;
  const { firstChildren, nextSiblings } = childLinksOf(tree);
  const totals = new Float64Array(count);
  /** How many vertices of each label the walk is inside of. */
  const open = new Uint32Array(count);
  for (let vertex = firstChildren[0]; vertex !== 0;) {
    const label = labelOf(nodes[vertex]);
    if (label >= 0 && open[label]++ === 0) totals[label] += sizes[vertex];
    let next = firstChildren[vertex];
    for (; next === 0 && vertex !== 0; vertex = dominators[vertex]) {
      const left = labelOf(nodes[vertex]);
      if (left >= 0) open[left]--;
      next = nextSiblings[vertex];
    }
    vertex = next;
  }
  return totals;
}
