// What `whyAlive` and `assertCollected` share: try to collect an object, and explain a failure.
import { findCollector } from "../runtime/collector.ts";
import { nextRealTurn, unpinWithoutTimers } from "../runtime/clock.ts";
import { whyNoSnapshots } from "../runtime/host.ts";
import { collectFor } from "./collect_for.ts";
import { explain, type Explanation, isOnlyElsewhere } from "./explain.ts";
import { withOwnObjects } from "./own_objects.ts";
import { stateOf, type Subject } from "./subject.ts";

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

/**
 * Waits until an event loop turn has passed in which no subject was added, and then explains them
 * all.
 */
async function explainOnceComplete(
  subjects: Subject[],
  heapLimit: number | undefined,
): Promise<Explanation[]> {
  const obstacle = whyNoSnapshots();
  let tools;
  try {
    // Some runtimes that have no snapshots, such as service workers, also forbid a dynamic import.
    if (!obstacle) tools = await import("./tools.ts");
    let count;
    do {
      count = subjects.length;
      await nextRealTurn();
    } while (subjects.length > count);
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
  if (!await collectFor(isSettled, timeout, MIN_GCS)) {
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
