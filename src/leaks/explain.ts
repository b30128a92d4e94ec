// Takes one heap snapshot, and says from it what holds the object of each subject.
import type { Heap } from "../heap/graph/heap.ts";
import { snapshotObstacle } from "../runtime/heap_snapshot.ts";
import { host } from "../runtime/host.ts";
import { analysis } from "./analysis.ts";
import { takeMarkedHeap } from "./sources/local_heap.ts";
import type { Subject } from "./subject.ts";

/** What a snapshot says about one subject. */
export interface Explanation {
  text: string;
  /** Whether the snapshot showed a holder. If not, the object may have just become garbage. */
  hasChain: boolean;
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

/** Describes the holders of each subject for which the snapshot shows any. */
function holdersOf(subjects: Subject[], check: object): (string | undefined)[] {
  const names = subjects.map((subject, i) => objectsOf(subject).map((_, j) => `subject ${i} ${j}`));
  const { landmarks, marker } = takeMarkedHeap(() => ({
    check,
    ...Object.fromEntries(
      subjects.flatMap((subject, i) => objectsOf(subject).map((item, j) => [names[i][j], item])),
    ),
  }));
  const graph = new analysis.EdgeCosts(landmarks.heap, [marker]);
  return subjects.map((subject, i) => {
    const nodes = names[i].flatMap((name) => landmarks.node(name) ?? []);
    const goals = "trace" in subject ? registeredFor(landmarks.heap, nodes) : nodes;
    const chains = analysis.findChains(landmarks, graph, goals);
    return chains.length > 0 ? analysis.describeHolders(chains) : undefined;
  });
}

function whyNoHolderIsSeen(subject: Subject): string {
  if (!host.Bun) return "the heap snapshot shows nothing that holds it";
  return "trace" in subject
    ? "Bun's heap snapshot does not show what a monitor watches. Pass a WeakRef"
    : "Bun's heap snapshot leaves out some references, such as those of a Map, a Set or a WeakMap";
}

function copiesElsewhere(count: number): string {
  const copies = count === 1 ? "1 copy is" : `${count} copies are`;
  return `${copies} in another thread or in a ticket that was not adopted, where no snapshot of ` +
    "this thread can look. Release each copy there, or end its thread.";
}

function isOnlyElsewhere(subject: Subject): boolean {
  return "trace" in subject && subject.trace().holdings.length === 0;
}

function textFor(subject: Subject, holders?: string, obstacle?: string): string {
  const trace = "trace" in subject ? subject.trace() : undefined;
  const verdict = `The ${trace?.what ?? "object"} is still alive`;
  const elsewhere = trace?.elsewhere ? [copiesElsewhere(trace.elsewhere)] : [];
  if (isOnlyElsewhere(subject)) return `${verdict}: ${elsewhere[0]}`;
  const text = holders ??
    `${verdict}. There is no chain, because ${obstacle ?? whyNoHolderIsSeen(subject)}.`;
  return [text, ...elsewhere].join("\n");
}

/**
 * Says what holds the object of each subject. `check` is the async function of ours that the user's
 * test is waiting for, so that a chain through it can start at the test.
 */
export function explain(
  subjects: Subject[],
  check: object,
  heapLimit: number | undefined,
): Explanation[] {
  let obstacle;
  let holders: (string | undefined)[] = [];
  try {
    obstacle = snapshotObstacle(heapLimit);
    if (!obstacle && !subjects.every(isOnlyElsewhere)) holders = holdersOf(subjects, check);
  } catch (error) {
    obstacle = `the heap snapshot could not be read (${error})`;
  }
  return subjects.map((subject, i) => ({
    text: textFor(subject, holders[i], obstacle),
    hasChain: holders[i] !== undefined,
  }));
}
