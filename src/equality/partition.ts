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

/** Tells where a part is in its container: at an index, under a property key, or in no order. */
export interface Label {
  /** A small number that is unique in this graph. */
  readonly id: number;
  /** A hash that is the same in every graph. */
  readonly hash: number;
}

interface Block {
  /** A small number that is unique in this partition. */
  readonly id: number;
  /**
   * A hash of the surface of its nodes and of the splits that led to it. It depends on the shape of
   * the graph, which includes how many equal nodes there are, but not on the order of the nodes.
   */
  readonly hash: number;
  size: number;
  /** Its nodes. The list may still include some that have moved to another block. */
  nodes: Node[];
}

export class Node {
  /** A hash of all that can be seen without following an edge. */
  surfaceHash = 0;
  /** The edges that lead to this node. */
  incoming: { from: Node; label: Label }[] = [];
  /** Set by `partition`. */
  block: Block | undefined;
  /**
   * During a round, this has one number for each edge from this node to a new block. The number
   * encodes the label of the edge and the id of that block.
   */
  signature: number[] | undefined;
  signatureHash = 0;
}

/** Sorts nodes into groups. `isAlike` is asked only about two nodes with the same hash. */
function groupNodes<N extends Node>(
  nodes: N[],
  hashOf: (node: N) => number,
  isAlike: (a: N, b: N) => boolean,
): N[][] {
  const groups: N[][] = [];
  const byHash = new Map<number, N[][]>();
  for (const node of nodes) {
    const candidates = byHash.get(hashOf(node));
    const match = candidates?.find((group) => isAlike(node, group[0]));
    if (match) {
      match.push(node);
      continue;
    }
    const group = [node];
    groups.push(group);
    if (candidates) candidates.push(group);
    else byHash.set(hashOf(node), [group]);
  }
  return groups;
}

function haveSameSignature({ signature: a }: Node, { signature: b }: Node): boolean {
  return a!.length === b!.length && a!.every((edge, i) => edge === b![i]);
}

class Refinement {
  #blockCount = 0;
  /** Exceeds every block's id. Blocks form a tree with at most one leaf for each node. */
  readonly #idLimit: number;
  /** The blocks that were made since the last round began. */
  #newBlocks: Block[] = [];

  constructor(nodeCount: number) {
    this.#idLimit = 2 * nodeCount;
  }

  addBlock(nodes: Node[], hash: number): void {
    const block = { id: this.#blockCount++, hash, size: nodes.length, nodes };
    for (const node of nodes) node.block = block;
    this.#newBlocks.push(block);
  }

  run(): void {
    for (let round = 0; this.#newBlocks.length > 0; round++) {
      const signed = this.#signParents();
      this.#newBlocks = [];
      for (const [block, nodes] of signed) {
        this.#split(block, nodes, round);
        for (const node of nodes) {
          node.signature = undefined;
          node.signatureHash = 0;
        }
      }
    }
  }

  /** Gives a signature to each node with an edge to a new block, and groups them by block. */
  #signParents(): Map<Block, Node[]> {
    const signed = new Map<Block, Node[]>();
    for (const { id, hash, nodes } of this.#newBlocks) {
      for (const node of nodes) {
        for (const { from, label } of node.incoming) {
          const block = from.block!;
          if (block.size === 1) continue;
          if (!from.signature) {
            from.signature = [];
            if (!signed.has(block)) signed.set(block, []);
            signed.get(block)!.push(from);
          }
          from.signature.push(label.id * this.#idLimit + id);
          from.signatureHash = (from.signatureHash + mix(label.hash, hash)) | 0;
        }
      }
    }
    return signed;
  }

  /**
   * Splits a block by signature. A group with more than half of the nodes keeps the block, and all
   * others move. There is never a tie to break, so the order of the nodes cannot matter.
   */
  #split(block: Block, signed: Node[], round: number): void {
    for (const { signature } of signed) signature!.sort((a, b) => a - b);
    const groups = groupNodes(signed, (node) => node.signatureHash, haveSameSignature);
    const half = block.size / 2;
    if (signed.length >= half && signed.length < block.size) {
      // The nodes without a signature are a group too, and this time they are not the majority.
      groups.push(block.nodes.filter((node) => node.block === block && !node.signature));
      block.nodes = signed;
    }
    for (const group of groups) {
      if (group.length > half) continue;
      block.size -= group.length;
      this.addBlock(group, mix(mix(block.hash, round), group[0].signatureHash));
    }
  }
}

/**
 * Sets the `block` of each node, so that two nodes share one exactly if they are equal.
 * `haveSameSurface` is asked only about two nodes with the same `surfaceHash`.
 */
export function partition<N extends Node>(
  nodes: N[],
  haveSameSurface: (a: N, b: N) => boolean,
): void {
  const refinement = new Refinement(nodes.length);
  for (const group of groupNodes(nodes, (node) => node.surfaceHash, haveSameSurface)) {
    refinement.addBlock(group, group[0].surfaceHash);
  }
  refinement.run();
}

/** Merges the nodes of each block into the first of them, and returns the nodes that are left. */
export function mergeEqualNodes(nodes: Node[]): Node[] {
  const firsts = new Map<Block | undefined, Node>();
  for (const node of nodes) if (!firsts.has(node.block)) firsts.set(node.block, node);
  for (const node of nodes) {
    const edges = node.incoming;
    node.incoming = [];
    const { incoming } = firsts.get(node.block)!;
    for (const edge of edges) if (firsts.get(edge.from.block) === edge.from) incoming.push(edge);
  }
  return Array.from(firsts.values());
}
