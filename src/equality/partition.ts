// Sorts the nodes of a graph into blocks of equal nodes, by partition refinement.
//
// At first, nodes share a block if they look alike on the surface, that is, apart from where their
// edges lead. Then, round by round, a block is split wherever its nodes lead to different blocks.
// When no block splits any more, nothing tells the nodes of one block apart.
//
// A round looks only at the edges into nodes that have just moved to a new block. As in Hopcroft's
// algorithm, a node moves only to a block of at most half the size, so it moves at most log n
// times.
//
// Hashes only speed up the grouping, which is exact: a collision cannot put unequal nodes together.
import { mix } from "./digest.ts";
import { type Graph, IntList, NONE } from "./graph.ts";

/** Tells whether two nodes belong together. It is asked only about nodes with the same hash. */
type IsAlike = (a: number, b: number) => boolean;

/** The blocks of equal nodes. */
export interface Partition {
  /** The block of each node. Blocks are numbered from 0, with gaps. */
  readonly blocks: Int32Array;
  /**
   * For each block, a hash of the surface of its nodes and of the splits that led to it. It depends
   * on the shape of the graph, which includes how many equal nodes there are, but not on the order
   * of the nodes.
   */
  readonly hashes: Int32Array;
}

/** Exceeds the number of every block, and leaves room for a label in the 53 bits of a number. */
const BLOCK_LIMIT = 2 ** 27;

/** How many integers the arrays of a `Refinement` take for each node. */
const WORDS_PER_NODE = 18;

/** Sorts a part of an array. Most parts are a few numbers, for which the built-in sort is slow. */
function sortRange(numbers: Float64Array, start: number, end: number): void {
  if (end - start > 8) return void numbers.subarray(start, end).sort();
  for (let i = start + 1; i < end; i++) {
    const number = numbers[i];
    let at = i;
    for (; at > start && numbers[at - 1] > number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}

class Refinement implements Partition {
  readonly #graph: Graph;

  // These arrays have an item for each node. The nodes of a block are in a doubly linked list.
  readonly blocks: Int32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  /** The first node of the same group, as `#group` left it. */
  readonly #leaders: Int32Array;
  /** For a leader, first the size of its group, and then the block that the group goes to. */
  readonly #groups: Int32Array;
  readonly #signatureStarts: Int32Array;
  readonly #signatureLengths: Int32Array;
  readonly #signatureHashes: Int32Array;

  // These have an item for each block. Blocks form a tree with at most one leaf for each node, so
  // there are fewer than two for each node.
  readonly hashes: Int32Array;
  readonly #sizes: Int32Array;
  readonly #firstNodes: Int32Array;
  /** How many nodes of the block have a signature. */
  readonly #signedCounts: Int32Array;
  #blockCount = 0;

  /** The open-addressing hash table of `#group`. */
  readonly #table: Int32Array;
  /**
   * During a round, the signature of a node has one number for each edge from that node to a new
   * block. The number encodes the label of the edge and that block.
   */
  readonly #signatures: Float64Array;
  /** The nodes that have moved since the last round began. */
  readonly #moved = new IntList();
  /** The nodes that have a signature in this round. */
  readonly #signed = new IntList();

  constructor(graph: Graph) {
    this.#graph = graph;
    const { nodeCount, edgeCount } = graph;
    // All arrays share one buffer, because allocating a buffer is slow for a small key.
    const buffer = new ArrayBuffer(8 * edgeCount + 4 * WORDS_PER_NODE * nodeCount);
    this.#signatures = new Float64Array(buffer, 0, edgeCount);
    let offset = 8 * edgeCount;
    function take(wordsPerNode: number): Int32Array {
      const array = new Int32Array(buffer, offset, wordsPerNode * nodeCount);
      offset += 4 * wordsPerNode * nodeCount;
      return array;
    }
    this.blocks = take(1).fill(NONE);
    this.#next = take(1);
    this.#previous = take(1);
    this.#leaders = take(1);
    this.#groups = take(1);
    this.#signatureStarts = take(1);
    this.#signatureLengths = take(1);
    this.#signatureHashes = take(1);
    this.hashes = take(2);
    this.#sizes = take(2);
    this.#firstNodes = take(2);
    this.#signedCounts = take(2);
    this.#table = take(2);

    // Each node has room for a signature that includes all of its edges.
    const starts = this.#signatureStarts;
    for (let edge = 0; edge < edgeCount; edge++) starts[graph.sources.items[edge]]++;
    for (let node = 0, start = 0; node < nodeCount; node++) {
      const edges = starts[node];
      starts[node] = start;
      start += edges;
    }
  }

  run(haveSameSurface: IsAlike): void {
    const all = this.#signed;
    const surfaceHashes = this.#graph.surfaceHashes.items;
    for (let node = 0; node < this.#graph.nodeCount; node++) all.push(node);
    this.#group(all, (node) => surfaceHashes[node], haveSameSurface);
    for (let node = 0; node < all.length; node++) {
      const leader = this.#leaders[node];
      this.#move(node, leader === node ? this.#addBlock(surfaceHashes[node]) : this.blocks[leader]);
    }
    for (let round = 0; this.#moved.length > 0; round++) {
      this.#signParents();
      this.#splitBlocks(round);
    }
  }

  /** Finds the leader of each of `nodes`, and the size of each leader's group. */
  #group(nodes: IntList, hashOf: (node: number) => number, isAlike: IsAlike): void {
    const slots = 2 * nodes.length;
    const table = this.#table.fill(NONE, 0, slots);
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes.items[i];
      const hash = hashOf(node);
      let slot = (hash >>> 1) % slots;
      while (
        table[slot] !== NONE && !(hashOf(table[slot]) === hash && isAlike(node, table[slot]))
      ) {
        slot = (slot + 1) % slots;
      }
      if (table[slot] === NONE) {
        table[slot] = node;
        this.#groups[node] = 0;
      }
      this.#leaders[node] = table[slot];
      this.#groups[table[slot]]++;
    }
  }

  #addBlock(hash: number): number {
    this.hashes[this.#blockCount] = hash;
    this.#firstNodes[this.#blockCount] = NONE;
    return this.#blockCount++;
  }

  #move(node: number, block: number): void {
    const old = this.blocks[node];
    if (old !== NONE) {
      const next = this.#next[node];
      const previous = this.#previous[node];
      if (previous === NONE) this.#firstNodes[old] = next;
      else this.#next[previous] = next;
      if (next !== NONE) this.#previous[next] = previous;
      this.#sizes[old]--;
    }
    const first = this.#firstNodes[block];
    if (first !== NONE) this.#previous[first] = node;
    this.#next[node] = first;
    this.#previous[node] = NONE;
    this.#firstNodes[block] = node;
    this.#sizes[block]++;
    this.blocks[node] = block;
    this.#moved.push(node);
  }

  /** Gives a signature to each node with an edge to a node that has moved. */
  #signParents(): void {
    const lengths = this.#signatureLengths;
    const signed = this.#signed;
    signed.length = 0;
    const sign = (source: number, label: number, target: number) => {
      if (this.#sizes[this.blocks[source]] === 1) return;
      if (lengths[source] === 0) {
        signed.push(source);
        this.#signedCounts[this.blocks[source]]++;
        this.#signatureHashes[source] = this.hashes[this.blocks[source]];
      }
      const block = this.blocks[target];
      const at = this.#signatureStarts[source] + lengths[source]++;
      this.#signatures[at] = label * BLOCK_LIMIT + block;
      this.#signatureHashes[source] += mix(label, this.hashes[block]);
    };
    for (let i = 0; i < this.#moved.length; i++) {
      this.#graph.forEachIncoming(this.#moved.items[i], sign);
    }
    this.#moved.length = 0;
    for (let i = 0; i < signed.length; i++) {
      const start = this.#signatureStarts[signed.items[i]];
      const length = lengths[signed.items[i]];
      sortRange(this.#signatures, start, start + length);
    }
  }

  #haveSameSignature(a: number, b: number): boolean {
    const length = this.#signatureLengths[a];
    if (this.blocks[a] !== this.blocks[b] || length !== this.#signatureLengths[b]) return false;
    const startOfA = this.#signatureStarts[a];
    const startOfB = this.#signatureStarts[b];
    for (let i = 0; i < length; i++) {
      if (this.#signatures[startOfA + i] !== this.#signatures[startOfB + i]) return false;
    }
    return true;
  }

  /**
   * Splits the blocks by signature. A group with more than half of the nodes keeps its block, and
   * all others move. There is never a tie to break, so the order of the nodes cannot matter.
   */
  #splitBlocks(round: number): void {
    const { items: signed, length } = this.#signed;
    const hashOf = (node: number) => this.#signatureHashes[node];
    this.#group(this.#signed, hashOf, (a, b) => this.#haveSameSignature(a, b));
    // Each step is finished for all nodes before the next, which changes what the step relies on.
    for (let i = 0; i < length; i++) {
      const node = signed[i];
      if (this.#leaders[node] !== node) continue;
      const block = this.blocks[node];
      const isMajority = 2 * this.#groups[node] > this.#sizes[block];
      this.#groups[node] = isMajority ? block : this.#addBlock(mix(hashOf(node), round));
    }
    for (let i = 0; i < length; i++) this.#splitOffUnsigned(this.blocks[signed[i]], round);
    for (let i = 0; i < length; i++) {
      const node = signed[i];
      const block = this.#groups[this.#leaders[node]];
      if (block !== this.blocks[node]) this.#move(node, block);
      this.#signatureLengths[node] = 0;
    }
  }

  /** The nodes without a signature are a group too, which moves unless it is the majority. */
  #splitOffUnsigned(block: number, round: number): void {
    const signed = this.#signedCounts[block];
    this.#signedCounts[block] = 0;
    if (2 * signed < this.#sizes[block] || signed === this.#sizes[block]) return;
    const rest = this.#addBlock(mix(this.hashes[block], round));
    for (let node = this.#firstNodes[block]; node !== NONE;) {
      const next = this.#next[node];
      if (this.#signatureLengths[node] === 0) this.#move(node, rest);
      node = next;
    }
  }
}

/**
 * Puts two nodes into the same block exactly if they are equal. `haveSameSurface` is asked only
 * about two nodes with the same surface hash.
 */
export function partition(graph: Graph, haveSameSurface: IsAlike): Partition {
  const refinement = new Refinement(graph);
  refinement.run(haveSameSurface);
  return refinement;
}
