// A directed graph with labelled edges, whose nodes and edges are numbered from 0. It is kept in
// typed arrays, because an object for each node and edge would take many times the memory of the
// key that the graph describes.

/** Stands for no node, no edge or no block. */
export const NONE = -1;

/** A list of 32-bit integers that grows as needed. */
export class IntList {
  length = 0;
  /** The items come first. This array is replaced when the list grows. */
  items = new Int32Array(16);

  push(item: number): void {
    if (this.length === this.items.length) {
      const larger = new Int32Array(2 * this.length);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = item;
  }
}

export class Graph {
  /** For each node, a hash of all that can be seen without following an edge. */
  readonly surfaceHashes = new IntList();
  /** For each node, the first of the edges that lead to it. */
  readonly firstIncoming = new IntList();
  /** For each edge, the next one that leads to the same node. */
  readonly nextIncoming = new IntList();
  /** For each edge, the node that it starts from. */
  readonly sources = new IntList();
  /** For each edge, a number between ±2 ** 26 that tells where the part is in its container. */
  readonly labels = new IntList();

  get nodeCount(): number {
    return this.surfaceHashes.length;
  }

  get edgeCount(): number {
    return this.sources.length;
  }

  /** Adds a node, and returns its number. */
  addNode(surfaceHash: number): number {
    this.surfaceHashes.push(surfaceHash);
    this.firstIncoming.push(NONE);
    return this.nodeCount - 1;
  }

  addEdge(source: number, label: number, target: number): void {
    this.nextIncoming.push(this.firstIncoming.items[target]);
    this.firstIncoming.items[target] = this.edgeCount;
    this.sources.push(source);
    this.labels.push(label);
  }

  /** Calls `visit` for each edge that leads to `target`. */
  forEachIncoming(
    target: number,
    visit: (source: number, label: number, target: number) => void,
  ): void {
    const next = this.nextIncoming.items;
    for (let edge = this.firstIncoming.items[target]; edge !== NONE; edge = next[edge]) {
      visit(this.sources.items[edge], this.labels.items[edge], target);
    }
  }

  forEachEdge(visit: (source: number, label: number, target: number) => void): void {
    for (let node = 0; node < this.nodeCount; node++) this.forEachIncoming(node, visit);
  }
}
