// V8 discards optimised code when the last object of a hidden class that it relies on has died. All
// objects of an analysis die between two snapshots, so each would be analysed by code that is three
// times as slow. The analysis of a snapshot with one node, kept for good, prevents that.
import { SnapshotReader } from "../../heap/format/reader.ts";
import { Heap } from "../../heap/graph/heap.ts";
import { Landmarks } from "../../heap/graph/landmarks.ts";
import { Census } from "../../heap/growth/census.ts";
import { newTextCodec } from "../../runtime/heap_snapshot.ts";

const SMALLEST_SNAPSHOT = {
  snapshot: {
    meta: {
      node_fields: ["type", "name", "id", "self_size", "edge_count"],
      node_types: [["synthetic"]],
      edge_fields: ["type", "name_or_index", "to_node"],
      edge_types: [[]],
    },
    node_count: 1,
    edge_count: 0,
  },
  nodes: [0, 0, 1, 0, 0],
  edges: [],
  strings: [""],
};

let kept: object[] | undefined;

export function keepHiddenClasses(): void {
  if (kept) return;
  const codec = newTextCodec();
  const reader = new SnapshotReader(codec);
  reader.push(codec.encode(JSON.stringify(SMALLEST_SNAPSHOT)));
  kept = [reader, new Census(new Landmarks(new Heap(reader.finish())))];
}
