// What `whyAlive` and `assertCollected` share: try to collect an object, and explain a failure.
//
// The files of this folder use these words. Those for a snapshot are in snapshot/heap.ts.
//
//   subject   What the user passes: a WeakRef or another weak reference to the object in question.
//   snapshot  A heap snapshot: the engine's list of all live objects and their references.
//   holder    Something that keeps an object alive by a strong reference, such as a listener.
//   answer    The text that tells the user why an object is still alive.
//   chain     The part of an answer that lists the references from one holder to the object.
//   job       One turn of the event loop.
//   pinned    Kept alive until the job ends, because a WeakRef to it was made or read in that job.
import { findCollector } from "../runtime/collector.ts";
import { nextRealJob, unpinWithoutTimers } from "../runtime/clock.ts";
import { collectFor } from "./collect_for.ts";
import { explain, type Explanation } from "./explain.ts";
import { stateOf, type Subject } from "./subject.ts";

/**
 * The least number of garbage collections to force. One is not enough, because the object may be
 * freed by a finalizer (a `FinalizationRegistry` callback) that itself waits for another one.
 */
const ROUNDS = 8;

const UNKNOWN = "Cannot tell whether the target is alive: its monitor ended before it was " +
  "collected, and no longer watches it. Pass a WeakRef of the target.";

/** The subjects that wait for the next heap snapshot, and the promise of their explanations. */
let batch: { subjects: Subject[]; explanations: Promise<Explanation[]> } | undefined;

/** Waits until a job has passed in which no subject was added, and then explains them all. */
async function explainOnceComplete(subjects: Subject[]): Promise<Explanation[]> {
  try {
    let count;
    do {
      count = subjects.length;
      await nextRealJob();
    } while (subjects.length > count);
  } finally {
    batch = undefined;
  }
  return explain(subjects, verdictOn);
}

/** A heap snapshot takes seconds, so the calls that need one at the same time share it. */
async function explainTogether(subject: Subject): Promise<Explanation> {
  if (batch) {
    const index = batch.subjects.push(subject) - 1;
    return (await batch.explanations)[index];
  }
  const subjects = [subject];
  batch = { subjects, explanations: explainOnceComplete(subjects) };
  return (await batch.explanations)[0];
}

/**
 * Forces garbage collections for `timeout` ms. Resolves with `undefined` if the subject's object is
 * collected, and otherwise with the text that says why not.
 */
export async function verdictOn(subject: Subject, timeout: number): Promise<string | undefined> {
  const isSettled = () => stateOf(subject) !== "alive";
  if (!await collectFor(isSettled, timeout, ROUNDS)) {
    // The object may die while the snapshot is taken, so it gets one more chance afterwards.
    const { text, hasChain } = await explainTogether(subject);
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
