// The words of this folder:
//
//   subject  What the user passes: a weak way to the object in question.
//   marker   An object of ours by which a search finds its own subject in the snapshot.
//   node     An object of the snapshot, by number. Many are the engine's own.
//   edge     A reference from one node to another, by number.
//   path     The edges from the root to the object.
//   step     A line of the answer: what is left of some edges in the user's terms.
import type { Snapshot } from "./snapshot_reader.ts";

export const ROOT = 0;
const MOST_DECODED = 50_000;

/** A snapshot, read as a graph. */
export class Heap {
  readonly nodeCount: number;
  readonly #snapshot: Snapshot;
  readonly #nodeSize: number;
  readonly #edgeSize: number;
  /** The edges of a node end where those of the next one start. */
  readonly #firstEdges: Uint32Array;
  readonly #decoder = new TextDecoder();
  readonly #decoded = new Map<number, string>();

  // Every version of the format starts a node with its type, name, id and size, and an edge with its
  // type, name and target.
  constructor(snapshot: Snapshot) {
    const { meta, nodes } = snapshot;
    this.#snapshot = snapshot;
    this.#nodeSize = meta.node_fields.length;
    this.#edgeSize = meta.edge_fields.length;
    this.nodeCount = nodes.length / this.#nodeSize;
    this.#firstEdges = new Uint32Array(this.nodeCount + 1);
    const edgeCount = meta.node_fields.indexOf("edge_count");
    for (let node = 0; node < this.nodeCount; node++) {
      this.#firstEdges[node + 1] = this.#firstEdges[node] +
        nodes[node * this.#nodeSize + edgeCount];
    }
  }

  typeOf(node: number): string {
    return this.#snapshot.meta.node_types[0][this.#snapshot.nodes[node * this.#nodeSize]];
  }

  /** That of a string is its value, which must never be shown. */
  nameOf(node: number): string {
    return this.string(this.nameIndexOf(node));
  }

  nameIndexOf(node: number): number {
    return this.#snapshot.nodes[node * this.#nodeSize + 1];
  }

  idOf(node: number): number {
    return this.#snapshot.nodes[node * this.#nodeSize + 2];
  }

  sizeOf(node: number): number {
    return this.#snapshot.nodes[node * this.#nodeSize + 3];
  }

  firstEdge(node: number): number {
    return this.#firstEdges[node];
  }

  edgeType(edge: number): string {
    return this.#snapshot.meta.edge_types[0][this.#snapshot.edges[edge * this.#edgeSize]];
  }

  /** The index of its name among the strings or, for an element or a hidden edge, its number. */
  edgeNameIndex(edge: number): number {
    return this.#snapshot.edges[edge * this.#edgeSize + 1];
  }

  edgeName(edge: number): string {
    const type = this.edgeType(edge);
    const index = this.edgeNameIndex(edge);
    return type === "element" || type === "hidden" ? String(index) : this.string(index);
  }

  /** For an edge that has a name. Decodes nothing. */
  isNamed(edge: number, name: string): boolean {
    return this.#spells(this.edgeNameIndex(edge), name);
  }

  targetOf(edge: number): number {
    return this.#snapshot.edges[edge * this.#edgeSize + 2] / this.#nodeSize;
  }

  *edgesOf(node: number): Iterable<number> {
    for (let edge = this.firstEdge(node); edge < this.firstEdge(node + 1); edge++) yield edge;
  }

  /** The target of the first edge of `node` that has this name. */
  child(node: number, name: string): number | undefined {
    for (const edge of this.edgesOf(node)) {
      if (this.edgeName(edge) === name) return this.targetOf(edge);
    }
  }

  /** The target of an edge of the engine's own, which no property can be taken for. */
  part(node: number, name: string): number | undefined {
    for (const edge of this.edgesOf(node)) {
      if (this.edgeType(edge) === "internal" && this.isNamed(edge, name)) {
        return this.targetOf(edge);
      }
    }
  }

  inherits(node: number, className: string): boolean {
    for (let at: number | undefined = node; at; at = this.child(at, "__proto__")) {
      if (this.nameOf(at) === className) return true;
    }
    return false;
  }

  /** The length of a string in the snapshot, known without decoding it. */
  bytesOf(index: number): number {
    return this.#snapshot.starts[index + 1] - this.#snapshot.starts[index];
  }

  string(index: number): string {
    const known = this.#decoded.get(index);
    if (known !== undefined) return known;
    const { text, starts } = this.#snapshot;
    const json = this.#decoder.decode(text.subarray(starts[index], starts[index + 1]));
    const string = json.includes("\\") ? JSON.parse(`"${json}"`) : json;
    if (this.#decoded.size < MOST_DECODED) this.#decoded.set(index, string);
    return string;
  }

  /** The nodes that have this name. */
  named(name: string): number[] {
    const indexes = this.#indexesOf(name);
    const nodes = [];
    for (let node = 0; node < this.nodeCount; node++) {
      if (indexes.includes(this.nameIndexOf(node))) nodes.push(node);
    }
    return nodes;
  }

  /** What the properties that have this name hold, in any object. */
  targetsOfProperty(name: string): number[] {
    const indexes = this.#indexesOf(name);
    const targets = [];
    for (let edge = 0; edge < this.firstEdge(this.nodeCount); edge++) {
      if (!indexes.includes(this.edgeNameIndex(edge))) continue;
      if (this.edgeType(edge) === "property") targets.push(this.targetOf(edge));
    }
    return targets;
  }

  #indexesOf(name: string): number[] {
    const indexes = [];
    for (let index = 0; index < this.#snapshot.starts.length - 1; index++) {
      if (this.#spells(index, name)) indexes.push(index);
    }
    return indexes;
  }

  /** For a name in ASCII. */
  #spells(index: number, name: string): boolean {
    const { text, starts } = this.#snapshot;
    if (this.bytesOf(index) !== name.length) return false;
    for (let i = 0; i < name.length; i++) {
      if (text[starts[index] + i] !== name.charCodeAt(i)) return false;
    }
    return true;
  }
}
