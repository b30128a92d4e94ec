// What `whyAlive` and `assertCollected` share: try to collect an object, and explain a failure.
import { findCollector } from "../runtime/collector.ts";
import { nextRealTurn, realNow, unpinWithoutTimers } from "../runtime/clock.ts";
import { host, whyNoSnapshots } from "../runtime/host.ts";
import { collectFor } from "./collect_until.ts";
import { withOwnObjects } from "./own_objects.ts";
import { stateOf, type Subject } from "./subject.ts";
import type { Holders } from "./holders.ts";

/** What a snapshot says about one subject. */
interface Explanation {
  text: string;
  /** Whether the snapshot showed a holder. If not, the object may have just become garbage. */
  hasChain: boolean;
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

function explain(subjects: Subject[], { texts, obstacle }: Holders): Explanation[] {
  return subjects.map((subject, i) => ({
    text: textFor(subject, texts[i], obstacle),
    hasChain: texts[i] !== undefined,
  }));
}

/**
 * The least number of garbage collections to force. One is not enough, because the object may be
 * freed by a finalizer (a `FinalizationRegistry` callback) that itself waits for another one.
 */
const MIN_GCS = 8;

const UNKNOWN = "Cannot tell whether the object is alive: its monitor ended before it was " +
  "collected, and no longer watches it. Pass a WeakRef of the object.";

/** The subjects that wait for the next heap snapshot, and the promise of their explanations. */
interface Batch {
  subjects: Subject[];
  explanations: Promise<Explanation[]>;
}

/** The batches by their `heapLimit`. */
const batches = /* @__PURE__ */ new Map<number | undefined, Batch>();

/** The calls that are still trying to collect their objects, with the time when each gives up. */
const attempts = /* @__PURE__ */ new Map<Promise<boolean>, number>();
/** A snapshot waits for the calls that give up within this time, so that they can share it. */
const SOON_MS = 100;

async function tryToCollect(isSettled: () => boolean, timeout: number): Promise<boolean> {
  const attempt = collectFor(isSettled, timeout, MIN_GCS);
  attempts.set(attempt, realNow() + timeout);
  try {
    return await attempt;
  } finally {
    attempts.delete(attempt);
  }
}

/** Waits for the other calls that may add a subject, and then explains them all. */
async function explainOnceComplete(
  subjects: Subject[],
  heapLimit: number | undefined,
): Promise<Explanation[]> {
  const obstacle = whyNoSnapshots();
  let tools;
  try {
    // Some runtimes that have no snapshots, such as service workers, also forbid a dynamic import.
    if (!obstacle) tools = await import("./tools.ts");
    const soon = realNow() + SOON_MS;
    await Promise.all([...attempts].flatMap(([attempt, end]) => end <= soon ? [attempt] : []));
    await nextRealTurn();
  } finally {
    batches.delete(heapLimit);
  }
  if (!tools || subjects.every(isOnlyElsewhere)) return explain(subjects, { texts: [], obstacle });
  return explain(subjects, tools.holdersOf(subjects, verdictOn, heapLimit, withOwnObjects));
}

/** A heap snapshot takes seconds, so the calls that need one at the same time share it. */
async function explainTogether(
  subject: Subject,
  heapLimit: number | undefined,
): Promise<Explanation> {
  const batch = batches.get(heapLimit);
  if (batch) {
    const index = batch.subjects.push(subject) - 1;
    return (await batch.explanations)[index];
  }
  const subjects = [subject];
  const explanations = explainOnceComplete(subjects, heapLimit);
  batches.set(heapLimit, { subjects, explanations });
  return (await explanations)[0];
}

/**
 * Forces garbage collections for `timeout` ms. Resolves with `undefined` if the subject's object is
 * collected, and otherwise with the text that says why not.
 */
export async function verdictOn(
  subject: Subject,
  timeout: number,
  heapLimit: number | undefined,
): Promise<string | undefined> {
  const isSettled = () => stateOf(subject) !== "alive";
  if (!await tryToCollect(isSettled, timeout)) {
    // The object may die while the snapshot is taken, so it gets one more chance afterwards.
    const { text, hasChain } = await explainTogether(subject, heapLimit);
    if (hasChain) {
      // On Node and Bun, no timer runs from here on. The snapshot can outlast the timeout of a test
      // in Jest or Vitest, whose timer would then replace our answer with its own error.
      await unpinWithoutTimers();
      await findCollector()();
      if (!isSettled()) return text;
    } else if (!await collectFor(isSettled, 0, 2)) {
      return text;
    }
  }
  return stateOf(subject) === "unknown" ? UNKNOWN : undefined;
}
