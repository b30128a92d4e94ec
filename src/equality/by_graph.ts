// Hashes and compares any values, however cyclic, shared or deep, without recursion.
// graph_reader.ts makes a graph of them, and partition.ts finds the nodes that are equal.
import { ComparingWalk } from "./comparing_walk.ts";
import { Digest, mix } from "./digest.ts";
import { Graph, NONE } from "./graph.ts";
import { GraphReader } from "./graph_reader.ts";
import { type Partition, partition } from "./partition.ts";

/** Compares two containers that are not the same object. */
export function equalsByGraph(a: object, b: object): boolean {
  const walk = new ComparingWalk();
  const keyNumbers = new Map<unknown, number>();
  const { graph, objects } = new GraphReader([a, b], (key) => {
    const short = walk.shorten(key);
    let number = keyNumbers.get(short);
    if (number === undefined) keyNumbers.set(short, number = keyNumbers.size);
    return number;
  });
  const { blocks } = partition(graph, (a, b) => walk.surfacesEqual(objects[a], objects[b]));
  return blocks[0] === blocks[1];
}

/**
 * For hashing, it does no harm to treat two surfaces with the same hash as equal. So they are not
 * compared, and no `equals` method of the user's is called.
 */
function trustHashes(): boolean {
  return true;
}

/**
 * Returns a graph with one node for each block, which has the edges of the block's first node. That
 * is `graph` itself if no two of its nodes are equal.
 */
function mergeEqualNodes(graph: Graph, { blocks, hashes }: Partition): Graph {
  const merged = new Graph();
  const mergedNodes = new Int32Array(hashes.length).fill(NONE);
  const isFirst = new Uint8Array(graph.nodeCount);
  for (let node = 0; node < graph.nodeCount; node++) {
    if (mergedNodes[blocks[node]] !== NONE) continue;
    mergedNodes[blocks[node]] = merged.addNode(graph.surfaceHashes.items[node]);
    isFirst[node] = 1;
  }
  if (merged.nodeCount === graph.nodeCount) return graph;
  graph.forEachEdge((source, label, target) => {
    if (!isFirst[source]) return;
    merged.addEdge(mergedNodes[blocks[source]], label, mergedNodes[blocks[target]]);
  });
  return merged;
}

/**
 * Hashes a container. Equal values can have different graphs, since a part may be shared or copied
 * and a cycle may be unrolled. But once their equal nodes are merged they have the same graph, and
 * that is what is hashed: each of its edges, with the hashes of the blocks (the groups of equal
 * nodes) at both ends.
 */
export function hashByGraph(root: object): number {
  const { graph } = new GraphReader([root]);
  const first = partition(graph, trustHashes);
  const merged = mergeEqualNodes(graph, first);
  // The hashes of the blocks depend on how many equal nodes there were, so make them again.
  const { blocks, hashes } = merged === graph ? first : partition(merged, trustHashes);

  const digest = new Digest();
  let sum = 0;
  merged.forEachEdge((source, label, target) => {
    digest.restart().word(hashes[blocks[source]]).word(label).word(hashes[blocks[target]]);
    sum = (sum + digest.finish()) | 0;
  });
  return mix(hashes[blocks[0]], sum);
}
