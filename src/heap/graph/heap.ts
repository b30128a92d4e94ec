// A heap snapshot is the engine's list of all live objects and the references between them. This
// class reads it as a graph, in which each object is a node and each reference is an edge. Both are
// identified by a number. Many nodes belong to the engine, such as the scope that holds captured
// variables, or the backing store that holds the contents of an array.
//
// V8 is the engine of Deno, Node and Chromium, and JavaScriptCore is the engine of Bun.
import type { Tables } from "../format/reader.ts";
import type { Strings } from "../format/strings.ts";
import type { Edges, Locations, Nodes } from "../format/tables.ts";

/** The node from which everything that is alive can be reached. */
export const ROOT = 0;

/** A place in a script. Lines and columns count from 0. */
export interface Position {
  line: number;
  column: number;
}

/** A snapshot, read as a graph. */
export class Heap {
  readonly nodeCount: number;
  readonly edgeCount: number;
  readonly strings: Strings;
  /**
   * Whether JavaScriptCore wrote the snapshot. It then omits much that V8 shows, and gives an
   * object a new id each time.
   */
  readonly isJavaScriptCore: boolean;
  /** Whether the snapshot is of a browser page, so that some of its native nodes are the DOM. */
  readonly isPage: boolean;
  readonly #nodes: Nodes;
  readonly #edges: Edges;
  readonly #locations: Locations;
  readonly #nodeTypes: string[];
  readonly #edgeTypes: string[];
  /** The rows of the table of locations, by the engine's record of each function's source. */
  #locationRows: Map<number, number> | undefined;

  constructor({ header, nodes, edges, locations, strings }: Tables) {
    this.nodeCount = header.nodeCount;
    this.edgeCount = header.edgeCount;
    this.strings = strings;
    this.#nodes = nodes;
    this.#edges = edges;
    this.#locations = locations;
    this.#nodeTypes = header.nodeTypes;
    this.#edgeTypes = header.edgeTypes;
    this.isJavaScriptCore = this.#has("object shape", "Structure");
    this.isPage = this.#has("native", "HTMLDocument");
  }

  #has(type: string, name: string): boolean {
    return this.named(name).some((node) => this.typeOf(node) === type);
  }

  /** The type of a node, such as "object". That of a function is "closure". */
  typeOf(node: number): string {
    return this.#nodeTypes[this.#nodes.types[node]];
  }

  /** The name of a node. The name of a string is its value, which an answer must never show. */
  nameOf(node: number): string {
    return this.strings.text(this.#nodes.names[node]);
  }

  nameIndexOf(node: number): number {
    return this.#nodes.names[node];
  }

  /** Whether a node has this name, without decoding it. */
  hasName(node: number, name: string): boolean {
    return this.strings.spells(this.#nodes.names[node], name);
  }

  /** Returns a test of a node's name, which runs `pattern` only once for each name. */
  nameMatcher(pattern: RegExp): (node: number) => boolean {
    const results = new Int8Array(this.strings.count);
    return (node) =>
      (results[this.nameIndexOf(node)] ||= pattern.test(this.nameOf(node)) ? 1 : -1) > 0;
  }

  idOf(node: number): number {
    return this.#nodes.ids[node];
  }

  sizeOf(node: number): number {
    return this.#nodes.sizes[node];
  }

  detachednessOf(node: number): number {
    return this.#nodes.detachedness[node];
  }

  firstEdge(node: number): number {
    return this.#nodes.firstEdges[node];
  }

  edgeType(edge: number): string {
    return this.#edgeTypes[this.#edges.types[edge]];
  }

  /**
   * The index of an edge's name in the snapshot's table of strings. An edge of the type "element"
   * or "hidden" has a number in place of a name, and then that number is returned.
   */
  edgeNameIndex(edge: number): number {
    return this.#edges.names[edge];
  }

  edgeName(edge: number): string {
    const type = this.edgeType(edge);
    const index = this.edgeNameIndex(edge);
    return type === "element" || type === "hidden" ? `${index}` : this.strings.text(index);
  }

  /** Whether an edge has this name, without decoding it. The edge must not be a numbered one. */
  isNamed(edge: number, name: string): boolean {
    return this.strings.spells(this.edgeNameIndex(edge), name);
  }

  targetOf(edge: number): number {
    return this.#edges.targets[edge];
  }

  *edgesOf(node: number): Iterable<number> {
    for (let edge = this.firstEdge(node); edge < this.firstEdge(node + 1); edge++) yield edge;
  }

  childrenOf(node: number): Uint32Array {
    return this.#edges.targets.subarray(this.firstEdge(node), this.firstEdge(node + 1));
  }

  /** The target of the first edge of `node` that has this name. */
  child(node: number, name: string): number | undefined {
    for (const edge of this.edgesOf(node)) {
      if (this.edgeName(edge) === name) return this.targetOf(edge);
    }
  }

  /** Like `child`, but only for the engine's own edges, so that no property can match. */
  part(node: number, name: string): number | undefined {
    for (let edge = this.firstEdge(node), end = this.firstEdge(node + 1); edge < end; edge++) {
      if (this.edgeType(edge) === "internal" && this.isNamed(edge, name)) {
        return this.targetOf(edge);
      }
    }
  }

  /** Where a function starts in the script that the engine ran, if the snapshot says so. */
  positionOf(closure: number): Position | undefined {
    const { nodes, lines, columns } = this.#locations;
    const sourceOf = (node: number) => this.part(node, "shared") ?? node;
    if (!this.#locationRows) {
      const rows = this.#locationRows = new Map();
      nodes.forEach((node, row) => rows.set(sourceOf(node), row));
    }
    const row = this.#locationRows.get(sourceOf(closure));
    return row === undefined ? undefined : { line: lines[row], column: columns[row] };
  }

  /** The nodes that have this name. */
  named(name: string): number[] {
    const nodes = [];
    for (const index of this.strings.indexesOf(name)) {
      nodes.push(positionsOf(this.#nodes.names.subarray(0, this.nodeCount), index));
    }
    return nodes.flat();
  }

  /** The nodes that any property, or any captured variable ("context"), of this name holds. */
  targetsOf(type: "property" | "context", name: string): number[] {
    return this.strings.indexesOf(name)
      .flatMap((index) => positionsOf(this.#edges.names, index))
      .filter((edge) => this.edgeType(edge) === type)
      .map((edge) => this.targetOf(edge));
  }
}

function positionsOf(array: Uint32Array, value: number): number[] {
  const positions = [];
  for (let at = array.indexOf(value); at >= 0; at = array.indexOf(value, at + 1)) {
    positions.push(at);
  }
  return positions;
}
