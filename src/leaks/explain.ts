import { snapshotObstacle, takeSnapshot } from "../runtime/heap_snapshot.ts";
import { host } from "../runtime/host.ts";
import { describePath } from "./chain.ts";
import { Heap } from "./heap.ts";
import { shortestPath } from "./search.ts";
import { readSnapshot } from "./snapshot_reader.ts";
import type { Subject } from "./subject.ts";

/** Holds the object, or what is registered for it, only while the snapshot is taken. */
const MARKER = "@weak/ref marker";

function snapshotOf(subject: Subject): Heap {
  const marked = "trace" in subject ? subject.trace().holdings : [subject.peek()];
  // Taking a snapshot blocks the thread, so no other search has a marker meanwhile.
  const marker = { [MARKER]: marked };
  const read = takeSnapshot();
  marker[MARKER].length = 0;
  return new Heap(readSnapshot(read));
}

/** The targets of the registrations that hold any of `holdings`. */
function registeredFor(heap: Heap, holdings: number[]): number[] {
  return heap.named("system / WeakCell").flatMap((cell) => {
    const holdsOne = [...heap.edgesOf(cell)]
      .some((edge) => heap.edgeType(edge) !== "weak" && holdings.includes(heap.targetOf(edge)));
    return holdsOne ? heap.child(cell, "target") ?? [] : [];
  });
}

function chainTo(subject: Subject): string | undefined {
  const heap = snapshotOf(subject);
  for (const list of heap.targetsOfProperty(MARKER)) {
    const marked = [...heap.edgesOf(list)]
      .filter((edge) => heap.edgeType(edge) === "element")
      .map((edge) => heap.targetOf(edge));
    if (marked.length === 0) continue;
    const path = shortestPath(
      heap,
      "trace" in subject ? registeredFor(heap, marked) : marked,
      list,
    );
    return path && describePath(heap, path);
  }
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

/** Says what holds the object of a subject that collections have left alive. */
export function explain(subject: Subject): string {
  const trace = "trace" in subject ? subject.trace() : undefined;
  const verdict = `The ${trace?.what ?? "object"} is still alive`;
  const elsewhere = trace?.elsewhere ? [copiesElsewhere(trace.elsewhere)] : [];
  if (trace?.holdings.length === 0) return `${verdict}: ${elsewhere[0]}`;

  let obstacle = snapshotObstacle();
  let chain;
  try {
    if (!obstacle) chain = chainTo(subject);
  } catch (error) {
    obstacle = `the heap snapshot could not be read (${error})`;
  }
  const text = chain ??
    `${verdict}. There is no chain, because ${obstacle ?? unseenHolder(subject)}.`;
  return [text, ...elsewhere].join("\n");
}
