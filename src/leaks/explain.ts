import { snapshotObstacle, takeSnapshot } from "../runtime/heap_snapshot.ts";
import { host } from "../runtime/host.ts";
import { describePath } from "./chain.ts";
import { Heap } from "./heap.ts";
import { shortestPath } from "./search.ts";
import { readSnapshot } from "./snapshot_reader.ts";
import type { Subject } from "./subject.ts";

/** Holds each object, or what is registered for it, only while the snapshot is taken. */
const MARKER = "@weak/ref marker";

/** A snapshot, and in it the nodes that mark the subjects. */
interface MarkedHeap {
  heap: Heap;
  /** The node of the marker's array, which no chain may lead through. */
  marker: number;
  /** For each subject, the nodes of its object or of what is registered for it. */
  marked: number[][];
}

function elementsOf(heap: Heap, array: number): number[] {
  const nodes = [];
  for (const edge of heap.edgesOf(array)) {
    if (heap.edgeType(edge) === "element") nodes[Number(heap.edgeName(edge))] = heap.targetOf(edge);
  }
  return nodes;
}

/** An object that has died meanwhile gets a placeholder, so that the others keep their places. */
function objectsOf(subject: Subject): WeakKey[] {
  return "trace" in subject ? subject.trace().holdings : [subject.peek() ?? {}];
}

function snapshotOf(subjects: Subject[]): MarkedHeap | undefined {
  const counts = subjects.map((subject) => objectsOf(subject).length);
  // Taking a snapshot blocks the thread, so no other search has a marker meanwhile.
  const holder = { [MARKER]: subjects.flatMap(objectsOf) };
  const read = takeSnapshot();
  holder[MARKER].length = 0;
  const heap = new Heap(readSnapshot(read));
  for (const marker of heap.targetsOfProperty(MARKER)) {
    const nodes = elementsOf(heap, marker);
    if (nodes.length === 0) continue;
    // `flat` drops the holes that are left by whatever the snapshot has no edge for.
    return { heap, marker, marked: counts.map((count) => nodes.splice(0, count).flat()) };
  }
}

/** The targets of the registrations that hold any of `holdings`. */
function registeredFor(heap: Heap, holdings: number[]): number[] {
  return heap.named("system / WeakCell").flatMap((cell) => {
    const holdsOne = [...heap.edgesOf(cell)]
      .some((edge) => heap.edgeType(edge) !== "weak" && holdings.includes(heap.targetOf(edge)));
    return holdsOne ? heap.child(cell, "target") ?? [] : [];
  });
}

/** Gives the chain for each subject that the snapshot shows one for. */
function chainsTo(subjects: Subject[]): (string | undefined)[] {
  const snapshot = snapshotOf(subjects);
  if (!snapshot) return [];
  const { heap, marker, marked } = snapshot;
  return subjects.map((subject, i) => {
    const goals = "trace" in subject ? registeredFor(heap, marked[i]) : marked[i];
    const path = shortestPath(heap, goals, marker);
    return path && describePath(heap, path);
  });
}

function unseenHolder(subject: Subject): string {
  if (!host.Bun) return "the heap snapshot shows nothing that holds it";
  return "trace" in subject
    ? "Bun's heap snapshot does not show what a monitor watches. Pass a WeakRef"
    : "Bun's heap snapshot does not show what a Map, a Set or a WeakMap holds";
}

function copiesElsewhere(count: number): string {
  const copies = count === 1 ? "1 copy is" : `${count} copies are`;
  return `${copies} in another thread or in a ticket that was not adopted, where no snapshot of ` +
    "this thread can look. Release each copy there, or end its thread.";
}

function isOnlyElsewhere(subject: Subject): boolean {
  return "trace" in subject && subject.trace().holdings.length === 0;
}

function answerFor(subject: Subject, chain?: string, obstacle?: string): string {
  const trace = "trace" in subject ? subject.trace() : undefined;
  const verdict = `The ${trace?.what ?? "object"} is still alive`;
  const elsewhere = trace?.elsewhere ? [copiesElsewhere(trace.elsewhere)] : [];
  if (isOnlyElsewhere(subject)) return `${verdict}: ${elsewhere[0]}`;
  const text = chain ??
    `${verdict}. There is no chain, because ${obstacle ?? unseenHolder(subject)}.`;
  return [text, ...elsewhere].join("\n");
}

/** Says what holds the object of each subject that collections have left alive. */
export function explain(subjects: Subject[]): string[] {
  let obstacle;
  let chains: (string | undefined)[] = [];
  try {
    obstacle = snapshotObstacle();
    if (!obstacle && !subjects.every(isOnlyElsewhere)) chains = chainsTo(subjects);
  } catch (error) {
    obstacle = `the heap snapshot could not be read (${error})`;
  }
  return subjects.map((subject, i) => answerFor(subject, chains[i], obstacle));
}
