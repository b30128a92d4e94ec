// The header of a snapshot says how many nodes and edges follow, and which numbers make up each.
// That layout differs between releases of V8, so nothing about it is assumed.
import { damaged } from "./input.ts";

/** The header of a snapshot. The counts are only what the file claims. */
export interface Header {
  nodeCount: number;
  edgeCount: number;
  nodeFields: string[];
  edgeFields: string[];
  locationFields: string[];
  nodeTypes: string[];
  edgeTypes: string[];
}

/** A type is stored in one byte. */
const MOST_NAMES = 255;

function namesIn(list: unknown, what: string, required: string[] = []): string[] {
  const isValid = Array.isArray(list) && list.length <= MOST_NAMES &&
    list.every((name) => typeof name === "string") && required.every((name) => list.includes(name));
  if (!isValid) throw damaged(`its header does not list the ${what}`);
  // Used as a key, a string is interned, so comparing it with a literal takes one instruction.
  return list.map((name) => Object.keys({ [name]: true })[0]);
}

function countOf(value: unknown, what: string): number {
  if (typeof value === "number" && value === value >>> 0) return value;
  throw damaged(`its header has no count of ${what}`);
}

export function parseHeader(json: string): Header {
  let header;
  try {
    header = JSON.parse(json);
  } catch {
    throw damaged("its header is not JSON");
  }
  const meta = header?.meta ?? {};
  const nodeFields = namesIn(meta.node_fields, "fields of a node", [
    "type",
    "name",
    "id",
    "self_size",
    "edge_count",
  ]);
  const edgeFields = namesIn(meta.edge_fields, "fields of an edge", [
    "type",
    "name_or_index",
    "to_node",
  ]);
  const locationFields = meta.location_fields ?? ["object_index", "line", "column"];
  return {
    nodeCount: countOf(header.node_count, "nodes"),
    edgeCount: countOf(header.edge_count, "edges"),
    nodeFields,
    edgeFields,
    locationFields: namesIn(locationFields, "fields of a location", [
      "object_index",
      "line",
      "column",
    ]),
    nodeTypes: namesIn(meta.node_types?.[nodeFields.indexOf("type")], "types of node"),
    edgeTypes: namesIn(meta.edge_types?.[edgeFields.indexOf("type")], "types of edge"),
  };
}
