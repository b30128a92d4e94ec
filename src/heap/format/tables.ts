// Reads the arrays of numbers that make up most of a snapshot. Each field that we need gets a typed
// array of its own, which takes about two thirds of the memory that the text does.
import type { Header } from "./header.ts";
import { CLOSE_ARRAY, COMMA, damaged, type Input, isSpace, type Parsing } from "./input.ts";

/** The nodes of a snapshot. Each array is indexed by the number of the node. */
export interface Nodes {
  types: Uint8Array;
  names: Uint32Array;
  ids: Uint32Array;
  /** The wider type is used only for a snapshot that has a buffer of 4 GiB or more. */
  sizes: Uint32Array | Float64Array;
  /** The edges of a node end where those of the next one start, so this has one entry more. */
  firstEdges: Uint32Array;
  /** Whether a DOM node is in its document: 1 for yes, 2 for no and 0 for unknown. */
  detachedness: Uint8Array;
}

/** The edges of a snapshot. Each array is indexed by the number of the edge. */
export interface Edges {
  types: Uint8Array;
  names: Uint32Array;
  targets: Uint32Array;
}

/** Where functions start in their scripts. */
export interface Locations {
  nodes: Uint32Array;
  lines: Uint32Array;
  columns: Uint32Array;
}

const NODE_FIELDS = ["type", "name", "id", "self_size", "edge_count", "detachedness"];
const ZERO = 0x30;
const MINUS = 0x2d;
const LARGEST = 0xffffffff;
const BATCH_ROWS = 4096;
/** A number of up to this many digits fits in 31 bits. */
const SHORT_DIGITS = 9;

/** Some rows of a table. */
interface Batch {
  /** A number that does not fit is stored as the largest that does. */
  numbers: Uint32Array;
  /** The true values of the numbers that did not fit, by their index. */
  oversized: Map<number, number>;
}

function isDigit(byte: number): boolean {
  return (byte - ZERO) >>> 0 < 10;
}

/**
 * Reads numbers into `batch` from index `length` on, until it is full, the chunk is used up or the
 * array's `]` is next. Returns the new length. Most bytes of a snapshot pass through here.
 */
function fill(input: Input, { numbers: batch, oversized }: Batch, length: number): number {
  const { chunk } = input;
  let { at, digits } = input;
  for (const end = chunk.length; at < end; at++) {
    let byte = chunk[at];
    if (digits < 0 && at + SHORT_DIGITS < end && isDigit(byte)) {
      // A short number that lies within the chunk needs only integer arithmetic.
      let value = 0;
      for (const last = at + SHORT_DIGITS; at < last && isDigit(byte); byte = chunk[++at]) {
        value = (value * 10 + byte - ZERO) | 0;
      }
      digits = value;
    }
    if (isDigit(byte)) {
      digits = (digits < 0 ? 0 : digits * 10) + (byte - ZERO);
      continue;
    }
    if (digits >= 0) {
      if (digits > LARGEST) oversized.set(length, digits);
      batch[length++] = digits > LARGEST ? LARGEST : digits;
      digits = -1;
      if (length === batch.length) break;
    }
    if (byte === COMMA) continue;
    if (byte === CLOSE_ARRAY) break;
    if (!isSpace(byte) && byte !== MINUS) throw damaged("a table holds something but numbers");
  }
  input.at = at;
  input.digits = digits;
  return length;
}

/** Reads an array of numbers in rows of `width`, and passes them to `store` in batches. */
function* readRows(
  input: Input,
  width: number,
  store: (batch: Batch, length: number) => void,
): Parsing<void> {
  const batch: Batch = { numbers: new Uint32Array(width * BATCH_ROWS), oversized: new Map() };
  yield* input.expect("[");
  for (let length = 0, isLast = false; !isLast;) {
    yield* input.refill();
    length = fill(input, batch, length);
    isLast = input.chunk[input.at] === CLOSE_ARRAY;
    if (length < batch.numbers.length && !isLast) continue;
    if (length % width !== 0) throw damaged("a table ends in the middle of a row");
    store(batch, length);
    batch.oversized.clear();
    length = 0;
  }
  input.at++;
}

/**
 * Enlarges the arrays of a table to at least `needed` entries. A file can claim any count, so they
 * grow only as rows arrive: to the claimed count, or an eighth of it, or a 64th, and so on.
 */
function reserve<T extends object>(table: T, needed: number, claimed: number): void {
  let capacity = claimed;
  while (capacity >>> 3 >= needed && capacity > 8) capacity >>>= 3;
  for (const [name, array] of Object.entries(table) as [string, Uint32Array][]) {
    if (array.length >= needed) continue;
    const larger = new (array.constructor as Uint32ArrayConstructor)(capacity);
    larger.set(array);
    Object.assign(table, { [name]: larger });
  }
}

function miscounted(what: string): Error {
  return damaged(`its header gives a wrong count of ${what}`);
}

export function* readNodes(input: Input, header: Header): Parsing<Nodes> {
  const { nodeFields: fields, nodeFields: { length: width }, nodeCount, nodeTypes } = header;
  const [type, name, id, size, edgeCount, detachedness] = NODE_FIELDS
    .map((field) => fields.indexOf(field));
  const nodes: Nodes = {
    types: new Uint8Array(),
    names: new Uint32Array(),
    ids: new Uint32Array(),
    sizes: new Uint32Array(),
    firstEdges: new Uint32Array(),
    detachedness: new Uint8Array(),
  };
  let count = 0;
  let edges = 0;
  yield* readRows(input, width, ({ numbers, oversized }, length) => {
    if (count + length / width > nodeCount) throw miscounted("nodes");
    reserve(nodes, count + length / width + 1, nodeCount + 1);
    const first = count;
    for (let at = 0; at < length; at += width, count++) {
      if (numbers[at + type] >= nodeTypes.length) throw damaged("a node has an unknown type");
      nodes.types[count] = numbers[at + type];
      nodes.names[count] = numbers[at + name];
      nodes.ids[count] = numbers[at + id];
      nodes.sizes[count] = numbers[at + size];
      nodes.firstEdges[count + 1] = edges += numbers[at + edgeCount];
      const state = detachedness < 0 ? 0 : numbers[at + detachedness];
      if (state > 0) nodes.detachedness[count] = state;
    }
    for (const [at, value] of oversized) {
      if (at % width !== size) continue;
      if (!Number.isSafeInteger(value)) throw damaged("a node has an impossible size");
      if (nodes.sizes instanceof Uint32Array) nodes.sizes = new Float64Array(nodes.sizes);
      nodes.sizes[first + (at - size) / width] = value;
    }
  });
  if (count !== nodeCount || count === 0) throw miscounted("nodes");
  if (edges !== header.edgeCount) throw miscounted("edges");
  return nodes;
}

export function* readEdges(input: Input, header: Header): Parsing<Edges> {
  const { edgeFields: fields, edgeFields: { length: width }, edgeCount, edgeTypes } = header;
  const [type, name, target] = ["type", "name_or_index", "to_node"]
    .map((field) => fields.indexOf(field));
  const nodeWidth = header.nodeFields.length;
  const edges: Edges = {
    types: new Uint8Array(),
    names: new Uint32Array(),
    targets: new Uint32Array(),
  };
  let count = 0;
  yield* readRows(input, width, ({ numbers }, length) => {
    if (count + length / width > edgeCount) throw miscounted("edges");
    reserve(edges, count + length / width, edgeCount);
    const { types, names, targets } = edges;
    let edge = count;
    count += length / width;
    for (let at = 0; at < length; at += width, edge++) {
      const node = (numbers[at + target] / nodeWidth) >>> 0;
      if (numbers[at + type] >= edgeTypes.length) throw damaged("an edge has an unknown type");
      if (node >= header.nodeCount || node * nodeWidth !== numbers[at + target]) {
        throw damaged("an edge leads to no node");
      }
      types[edge] = numbers[at + type];
      names[edge] = numbers[at + name];
      targets[edge] = node;
    }
  });
  if (count !== edgeCount) throw miscounted("edges");
  return edges;
}

export function noLocations(): Locations {
  return { nodes: new Uint32Array(), lines: new Uint32Array(), columns: new Uint32Array() };
}

/** Keeps only the locations of functions. V8 also lists that of each object's constructor. */
export function* readLocations(input: Input, header: Header, nodes: Nodes): Parsing<Locations> {
  const { locationFields: fields, locationFields: { length: width } } = header;
  const [object, line, column] = ["object_index", "line", "column"]
    .map((field) => fields.indexOf(field));
  const closure = header.nodeTypes.indexOf("closure");
  const locations = noLocations();
  let count = 0;
  yield* readRows(input, width, ({ numbers }, length) => {
    reserve(locations, count + length / width, 2 * (count + length / width));
    for (let at = 0; at < length; at += width) {
      const node = numbers[at + object] / header.nodeFields.length;
      if (nodes.types[node] !== closure) continue;
      locations.nodes[count] = node;
      locations.lines[count] = numbers[at + line];
      locations.columns[count++] = numbers[at + column];
    }
  });
  return { ...locations, nodes: locations.nodes.subarray(0, count) };
}
