// Builds small heap snapshots in V8's format, so that the analysis can be tested without a heap.
import { SnapshotReader } from "../../src/heap/format/reader.ts";
import { Heap } from "../../src/heap/graph/heap.ts";
import { global, onlyIf } from "./runtime.ts";

export const hasCodecs = onlyIf(global.TextDecoder && global.TextEncoder, "no TextDecoder");

const NODE_TYPES = [
  "hidden",
  "array",
  "string",
  "object",
  "code",
  "closure",
  "native",
  "synthetic",
  "concatenated string",
];
const EDGE_TYPES = ["context", "element", "property", "internal", "hidden", "shortcut", "weak"];
const NODE_FIELDS = ["type", "name", "id", "self_size", "edge_count", "detachedness"];

export class BuiltNode {
  edges: { type: string; name: string | number; to: BuiltNode }[] = [];
  id = 0;
  detachedness = 0;
  line: number | undefined;

  constructor(readonly type: string, readonly name: string, public size: number) {}

  /** Adds an edge, and returns its target. */
  link(type: string, name: string | number, to: BuiltNode): BuiltNode {
    this.edges.push({ type, name, to });
    return to;
  }

  set(name: string, to: BuiltNode): BuiltNode {
    return this.link("property", name, to);
  }

  push(to: BuiltNode): BuiltNode {
    return this.link("element", this.edges.length, to);
  }
}

export function object(name: string, size = 32): BuiltNode {
  return new BuiltNode("object", name, size);
}

export function string(text: string): BuiltNode {
  return new BuiltNode("string", text, 16 + text.length);
}

/** A string that was made by `+`, and has not been read since. */
export function concatenated(first: BuiltNode, second: BuiltNode): BuiltNode {
  const node = new BuiltNode("concatenated string", "(concatenated string)", 32);
  node.link("internal", "first", first);
  node.link("internal", "second", second);
  return node;
}

export function native(name: string, detachedness = 0): BuiltNode {
  return Object.assign(new BuiltNode("native", name, 64), { detachedness });
}

/** A function that starts on a line of a file, counted from 1. */
export function closure(name: string, file: string, line: number): BuiltNode {
  const node = Object.assign(new BuiltNode("closure", name, 64), { line: line - 1 });
  const script = new BuiltNode("code", `system / Script / ${file}`, 8);
  script.link("internal", "name", string(file));
  node.link("internal", "shared", new BuiltNode("code", name, 8)).link(
    "internal",
    "script",
    script,
  );
  return node;
}

/** Returns a function that makes instances of a class which is declared in a file. */
export function classAt(name: string, file: string, line: number): () => BuiltNode {
  const prototype = object("Object");
  prototype.set("constructor", closure(name, file, line));
  return () => {
    const instance = object(name);
    instance.set("__proto__", prototype);
    return instance;
  };
}

/**
 * A process whose heap a test changes between snapshots. As in V8, ids are given when first seen.
 */
export class BuiltProcess {
  readonly root = new BuiltNode("synthetic", "", 0);
  readonly global = this.root.link("shortcut", "global", object("global"));
  /** The nodes in the order of the last snapshot. */
  nodes: BuiltNode[] = [];
  #lastId = -1;
  readonly #constants = new BuiltNode("code", "(constant pool)", 8);
  readonly #written = new Set<string>();

  constructor() {
    this.global.link("internal", "global_proxy", new BuiltNode("hidden", "system / Proxy", 8));
    const [{ to: source }] = closure("main", "node:main", 1).edges;
    source.link("internal", "name_or_scope_info", this.#constants);
    this.global.link("internal", "code", source);
  }

  /** Puts the names of classes and properties in the code, except those that say "secret". */
  #writeNames(): void {
    const reached = new Set([this.root]);
    for (const node of reached) {
      const keys = node.edges.filter(({ type }) => type === "property").map(({ name }) =>
        `${name}`
      );
      for (const name of node.type === "object" ? [node.name, ...keys] : keys) {
        if (/secret/i.test(name) || this.#written.has(name)) continue;
        this.#written.add(name);
        this.#constants.link("hidden", this.#written.size, string(name));
      }
      for (const { to } of node.edges) reached.add(to);
    }
  }

  /** The snapshot as an object. `fields` are those of a node, in the order to write them. */
  json(fields = NODE_FIELDS) {
    this.global.set("clock", object("Date")); // Something is new in every real snapshot.
    this.global.edges = this.global.edges.filter((edge, i, all) =>
      edge.name !== "clock" || i === all.length - 1
    );
    this.#writeNames();
    const reached = new Set([this.root]);
    for (const node of reached) for (const { to } of node.edges) reached.add(to);
    const nodes = this.nodes = [...reached];
    for (const node of nodes) node.id ||= this.#lastId += 2;
    const offsets = new Map(nodes.map((node, i) => [node, i * fields.length]));
    const strings = new Map<string, number>();
    const indexOf = (text: string) => strings.get(text) ?? strings.set(text, strings.size).size - 1;
    const rowOf = (node: BuiltNode): Record<string, number> => ({
      type: NODE_TYPES.indexOf(node.type),
      name: indexOf(node.name),
      id: node.id,
      self_size: node.size,
      edge_count: node.edges.length,
      detachedness: node.detachedness,
    });
    const edges = nodes.flatMap((node) => node.edges);
    return {
      snapshot: {
        meta: {
          node_fields: fields,
          node_types: fields.map((field) => field === "type" ? NODE_TYPES : "number"),
          edge_fields: ["type", "name_or_index", "to_node"],
          edge_types: [EDGE_TYPES, "string_or_number", "node"],
          location_fields: ["object_index", "script_id", "line", "column"],
        },
        node_count: nodes.length,
        edge_count: edges.length,
      },
      nodes: nodes.map(rowOf).flatMap((row) => fields.map((field) => row[field] ?? 0)),
      edges: edges.flatMap(({ type, name, to }) => [
        EDGE_TYPES.indexOf(type),
        typeof name === "number" ? name : indexOf(name),
        offsets.get(to)!,
      ]),
      trace_tree: [[1, [2, "]"]]],
      locations: nodes.flatMap((node) =>
        node.line === undefined ? [] : [offsets.get(node)!, 1, node.line, 0]
      ),
      strings: [...strings.keys()],
    };
  }

  text(): string {
    return JSON.stringify(this.json());
  }
}

export function bytesOf(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function heapOf(bytes: Uint8Array, chunkSize = 1 << 16): Heap {
  const reader = new SnapshotReader(new TextDecoder());
  for (let at = 0; at < bytes.length; at += chunkSize) reader.push(bytes.slice(at, at + chunkSize));
  return new Heap(reader.finish());
}

/** An async iterable that gives one chunk. */
export function streamOf(content: string | Uint8Array): AsyncIterable<Uint8Array> {
  const chunks = [typeof content === "string" ? bytesOf(content) : content].values();
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.resolve(chunks.next()) }) };
}
