// A heap snapshot is the engine's list of all live objects and the references between them. The
// leak tests read it as a graph, and use these words for it:
//
//   subject  What the user passes: a WeakRef or another weak reference to the object in question.
//   node     An object in the snapshot, identified by a number. Many belong to the engine.
//   edge     A reference from one node to another, also identified by a number.
//   root     The node from which everything that is alive can be reached.
//   visible  A node that a program could hold in a variable, unlike a scope or a backing store.
//   hop      An edge together with the nodes at its two ends.
//   path     The hops from the root of the heap to an object.
//   step     One line of an answer, which describes one or more hops in the user's terms.
//   chain    The steps that describe one path.
//   rule     A function that recognises some hops, such as those to a listener, and makes a step.
//   cut      A reference that a later search ignores, as if the user had removed that holder.
//   scope    The engine's object for the variables that the functions of one scope capture.
//   closure  The snapshot's name for the type of a function's node.
//   marker   An array that holds chosen objects during a snapshot, so that we can find their nodes.
//
// A backing store is the engine's memory for the contents of an array, an object, a Map or a Set.
// V8 is the engine of Deno and Node, and JavaScriptCore is the engine of Bun.
//
//   snapshot/ ── path ──▶ answer/ ── text ──▶ whyAlive, assertCollected
//       └───── two heaps ──▶ growth/ ── text ──▶ assertNoLeak
import { newTextDecoder } from "../../runtime/heap_snapshot.ts";
import type { Snapshot } from "./reader.ts";

/** The node from which everything that is alive can be reached. */
export const ROOT = 0;
/** How many decoded strings are cached. */
const MOST_DECODED = 50_000;

/** Reading a global such as `Math` is slow under Jest (see reader.ts), so it is read only once. */
const imul = Math.imul;

/** A place in a script. Lines and columns count from 0. */
export interface Position {
  line: number;
  column: number;
}

/** A snapshot, read as a graph. */
export class Heap {
  readonly nodeCount: number;
  readonly edgeCount: number;
  readonly #snapshot: Snapshot;
  readonly #nodeSize: number;
  readonly #edgeSize: number;
  /** The first edge of each node. The edges of a node end where those of the next one start. */
  readonly #firstEdges: Uint32Array;
  readonly #decoder = newTextDecoder();
  readonly #decoded = new Map<number, string>();

  // Every version of the format starts a node with its type, name, id and size, and an edge with
  // its type, name and target.
  constructor(snapshot: Snapshot) {
    const { meta, nodes } = snapshot;
    this.#snapshot = snapshot;
    this.#nodeSize = meta.node_fields.length;
    this.#edgeSize = meta.edge_fields.length;
    this.nodeCount = nodes.length / this.#nodeSize;
    this.edgeCount = snapshot.edges.length / this.#edgeSize;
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

  /** The name of a node. The name of a string is its value, which an answer must never show. */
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

  /**
   * The index of an edge's name in the snapshot's table of strings. An edge of the type "element"
   * or "hidden" has a number in place of a name, and then that number is returned.
   */
  edgeNameIndex(edge: number): number {
    return this.#snapshot.edges[edge * this.#edgeSize + 1];
  }

  edgeName(edge: number): string {
    const type = this.edgeType(edge);
    const index = this.edgeNameIndex(edge);
    return type === "element" || type === "hidden" ? `${index}` : this.string(index);
  }

  /** Whether an edge has this name, without decoding it. The edge must not be a numbered one. */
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

  /** Like `child`, but only for the engine's own edges, so that no property can match. */
  part(node: number, name: string): number | undefined {
    for (const edge of this.edgesOf(node)) {
      if (this.edgeType(edge) === "internal" && this.isNamed(edge, name)) {
        return this.targetOf(edge);
      }
    }
  }

  /** Where a function starts in the script that the engine ran, if the snapshot says so. */
  positionOf(node: number): Position | undefined {
    const { locations, meta: { location_fields: fields = [] } } = this.#snapshot;
    for (let at = 0; at < locations.length; at += fields.length) {
      if (locations[at] !== node * this.#nodeSize) continue;
      return {
        line: locations[at + fields.indexOf("line")],
        column: locations[at + fields.indexOf("column")],
      };
    }
  }

  /** A hash of a string, which is the same in every snapshot and needs no decoding. */
  hashOf(index: number): number {
    const { text, starts } = this.#snapshot;
    let hash = 0x811c9dc5;
    for (let at = starts[index]; at < starts[index + 1]; at++) {
      hash = imul(hash ^ text[at], 0x01000193);
    }
    return hash;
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

  /**
   * The nodes that are held by any property, or any captured variable ("context"), of this name.
   */
  targetsOf(type: "property" | "context", name: string): number[] {
    const indexes = this.#indexesOf(name);
    const targets = [];
    for (let edge = 0; edge < this.edgeCount; edge++) {
      if (!indexes.includes(this.edgeNameIndex(edge))) continue;
      if (this.edgeType(edge) === type) targets.push(this.targetOf(edge));
    }
    return targets;
  }

  #indexesOf(name: string): number[] {
    // The snapshot escapes a backslash and all that is not ASCII, both of which a path can have.
    const isEscaped = /[^ -~]|["\\]/.test(name);
    const indexes = [];
    for (let index = 0; index < this.#snapshot.starts.length - 1; index++) {
      if (isEscaped ? this.string(index) === name : this.#spells(index, name)) indexes.push(index);
    }
    return indexes;
  }

  /** Whether a string of the snapshot equals `name`, which must be ASCII. */
  #spells(index: number, name: string): boolean {
    const { text, starts } = this.#snapshot;
    if (this.bytesOf(index) !== name.length) return false;
    for (let i = 0; i < name.length; i++) {
      if (text[starts[index] + i] !== name.charCodeAt(i)) return false;
    }
    return true;
  }
}
