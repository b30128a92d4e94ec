import { nextRealJob } from "../runtime/real_time.ts";
import { collectFor, timeoutOf } from "./collect_until.ts";
import { explain } from "./explain.ts";
import { stateOf, type Subject, subjectOf } from "./subject.ts";

/** An object may be freed by a finalizer, and that finalizer's own object by another. */
const ROUNDS = 8;
const WHY_TIMEOUT_MS = 100;
/** Well below the five seconds after which test runners give up, so that the answer is shown. */
const ASSERT_TIMEOUT_MS = 1000;

const UNKNOWN = "Cannot tell whether the target is alive: its monitor ended before it was " +
  "collected, and no longer watches it. Pass a WeakRef of the target.";

/** The subjects that wait for the next heap snapshot, and the promise of their answers. */
let batch: { subjects: Subject[]; answers: Promise<string[]> } | undefined;

/** Waits until a job has passed in which no subject was added, and then explains them all. */
async function explainOnceComplete(subjects: Subject[]): Promise<string[]> {
  try {
    let count;
    do {
      count = subjects.length;
      await nextRealJob();
    } while (subjects.length > count);
  } finally {
    batch = undefined;
  }
  return explain(subjects);
}

/** A heap snapshot takes seconds, so the calls that need one at the same time share it. */
async function explainTogether(subject: Subject): Promise<string> {
  if (batch) {
    const index = batch.subjects.push(subject) - 1;
    return (await batch.answers)[index];
  }
  const subjects = [subject];
  batch = { subjects, answers: explainOnceComplete(subjects) };
  return (await batch.answers)[0];
}

async function answer(subject: Subject, timeout: number): Promise<string | undefined> {
  const isSettled = () => stateOf(subject) !== "alive";
  if (!await collectFor(isSettled, timeout, ROUNDS)) {
    const text = await explainTogether(subject);
    // It may have died meanwhile.
    if (!await collectFor(isSettled, 0, 2)) return text;
  }
  return stateOf(subject) === "unknown" ? UNKNOWN : undefined;
}

/**
 * For tests: resolves with `undefined` if the subject's object can be collected, and otherwise with
 * the shortest chain of strong references to it. The text is for people, and is no stable format.
 * It has names, never values. Where no heap snapshot can be read, it says why there is no chain.
 *
 * @param subject A `WeakRef`, a {@linkcode Monitor} (for its handle or target), a weak proxy or a
 * weak method. The object itself is refused, since the call would hold it.
 *
 * @example
 * ```ts
 * import { whyAlive } from "@weak/ref";
 * import { assertMatch } from "@std/assert";
 *
 * class Session {}
 * const sessions = new Set([new Session()]);
 * Object.assign(globalThis, { sessions });
 * const ref = new WeakRef([...sessions][0]);
 * assertMatch(await whyAlive(ref) ?? "", /Session is still alive/);
 * ```
 */
export async function whyAlive(subject: object): Promise<string | undefined> {
  return await answer(subjectOf(subject, "whyAlive"), WHY_TIMEOUT_MS);
}

/**
 * For tests: forces collections until the subject's object is collected. After `timeout`
 * milliseconds of real time (default 1,000) it rejects with what {@linkcode whyAlive} says.
 *
 * @example
 * ```ts
 * import { assertCollected } from "@weak/ref";
 *
 * function openAndClose(): WeakRef<object> {
 *   const dialog = new EventTarget();
 *   dialog.dispatchEvent(new Event("close"));
 *   return new WeakRef(dialog);
 * }
 * await assertCollected(openAndClose());
 * ```
 */
export async function assertCollected(
  subject: object,
  options?: { timeout?: number },
): Promise<void> {
  const checked = subjectOf(subject, "assertCollected");
  const text = await answer(checked, timeoutOf(options, ASSERT_TIMEOUT_MS));
  if (text !== undefined) throw new Error(text);
}
