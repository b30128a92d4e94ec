// Takes one heap snapshot, and finds in it what holds the object of each subject.
import { findChains } from "../heap/answer/chains.ts";
import { describeHolders } from "../heap/answer/text.ts";
import { EdgeCosts } from "../heap/graph/edge_costs.ts";
import type { Heap } from "../heap/graph/heap.ts";
import { snapshotObstacle } from "../runtime/heap_snapshot.ts";
import type { WithOwnObjects } from "./own_objects.ts";
import { takeMarkedHeap } from "./sources/local_heap.ts";
import type { Subject } from "./subject.ts";

export interface Holders {
  /** The description of each subject's holders, if the snapshot shows any. */
  texts: (string | undefined)[];
  /** Why there is no snapshot, if there is none. */
  obstacle?: string;
}

/**
 * The objects to look for in the snapshot. That is the subject's object, except for a monitor,
 * which has no reference to it. A monitor gives the held values with which it registered the object
 * in a `FinalizationRegistry`, and `registeredFor` leads from those to the object.
 */
function objectsOf(subject: Subject): unknown[] {
  return "trace" in subject ? subject.trace().holdings : [subject.peek() ?? {}];
}

/** The objects that are registered in a `FinalizationRegistry` with any of these held values. */
function registeredFor(heap: Heap, holdings: number[]): number[] {
  return heap.named("system / WeakCell").flatMap((cell) => {
    const holdsOne = [...heap.edgesOf(cell)]
      .some((edge) => heap.edgeType(edge) !== "weak" && holdings.includes(heap.targetOf(edge)));
    return holdsOne ? heap.child(cell, "target") ?? [] : [];
  });
}

function describe(
  subjects: Subject[],
  check: object,
  withOwnObjects: WithOwnObjects,
): (string | undefined)[] {
  const names = subjects.map((subject, i) => objectsOf(subject).map((_, j) => `subject ${i} ${j}`));
  const { landmarks, marker } = takeMarkedHeap(withOwnObjects, () => ({
    check,
    ...Object.fromEntries(
      subjects.flatMap((subject, i) => objectsOf(subject).map((item, j) => [names[i][j], item])),
    ),
  }));
  const graph = new EdgeCosts(landmarks.heap, [marker]);
  return subjects.map((subject, i) => {
    const nodes = names[i].flatMap((name) => landmarks.node(name) ?? []);
    const goals = "trace" in subject ? registeredFor(landmarks.heap, nodes) : nodes;
    const chains = findChains(landmarks, graph, goals);
    return chains.length > 0 ? describeHolders(chains) : undefined;
  });
}

/**
 * `check` is the async function of ours that the user's test is waiting for, so that a chain through
 * it can start at the test.
 */
export function holdersOf(
  subjects: Subject[],
  check: object,
  heapLimit: number | undefined,
  withOwnObjects: WithOwnObjects,
): Holders {
  try {
    const obstacle = snapshotObstacle(heapLimit);
    return { texts: obstacle ? [] : describe(subjects, check, withOwnObjects), obstacle };
  } catch (error) {
    return { texts: [], obstacle: `the heap snapshot could not be read (${error})` };
  }
}
