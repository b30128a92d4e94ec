// Puts into words what a snapshot says about objects that are still alive.
import { host } from "../runtime/host.ts";
import type { Holders } from "./holders.ts";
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

export function isOnlyElsewhere(subject: Subject): boolean {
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

export function explain(subjects: Subject[], { texts, obstacle }: Holders): Explanation[] {
  return subjects.map((subject, i) => ({
    text: textFor(subject, texts[i], obstacle),
    hasChain: texts[i] !== undefined,
  }));
}
