// Says what keeps the most memory alive in one snapshot, and what holds that.
import { chainOf } from "../answer/chains.ts";
import { foldRepeats } from "../answer/folding.ts";
import { codeOf, locationOf } from "../answer/locations.ts";
import { nameOf } from "../answer/names.ts";
import { rowsOf } from "../answer/text.ts";
import { EdgeCosts } from "../graph/edge_costs.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { isProgramFunction } from "../graph/nodes.ts";
import { Search } from "../graph/search.ts";
import { Blame, type Form, type Kind } from "./blame.ts";

/** Some objects of one class, in words. */
export interface Objects {
  name: string;
  count: number;
  /** The file and line of the class, if it is one of the program's. */
  location: string | null;
}

/** What keeps much alive. */
export interface Holder extends Objects {
  form: Form;
  bytes: number;
  /** What a single object is mostly filled with. */
  members: Objects | null;
  /** The two columns of each line of the chain that leads to it, or to one of the many. */
  chain: string[][];
}

function objectsOf(landmarks: Landmarks, { node, count }: Kind): Objects {
  const { heap } = landmarks;
  // The name of a function has its location already.
  const type = heap.typeOf(node) === "closure" ? undefined : codeOf(heap, node);
  const isOwn = type !== undefined && isProgramFunction(heap, type);
  const location = isOwn ? locationOf(landmarks, type) : undefined;
  return { name: nameOf(landmarks, node), count, location: location ?? null };
}

/** The holders of at least a hundredth of a heap, the largest first, and the size of that heap. */
export function largestHolders(landmarks: Landmarks): { holders: Holder[]; totalBytes: number } {
  const graph = new EdgeCosts(landmarks.heap, [], { countsStack: true });
  const search = new Search(graph);
  search.reachAll();
  const { culprits, totalBytes } = new Blame(graph, search);
  const holders = culprits.map((culprit) => {
    const { cursor, steps } = chainOf(landmarks, search.pathTo(culprit.node));
    return {
      ...objectsOf(landmarks, culprit),
      form: culprit.form,
      bytes: culprit.bytes,
      members: culprit.members ? objectsOf(landmarks, culprit.members) : null,
      chain: rowsOf({ cursor, steps: foldRepeats(cursor, steps) }),
    };
  });
  return { holders, totalBytes };
}
