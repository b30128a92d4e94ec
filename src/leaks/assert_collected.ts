import { timeoutOf } from "./collect_until.ts";
import { type HeapOptions, heapOptionsOf } from "./options.ts";
import { subjectOf } from "./subject.ts";
import { verdictOn } from "./verdict.ts";

/** Test runners give up after five seconds. This is well below that, so the answer is shown. */
const DEFAULT_TIMEOUT_MS = 1000;

/** The options of {@linkcode assertCollected}. */
export interface AssertCollectedOptions extends HeapOptions {
  /**
   * How long to wait for the object to be collected, in milliseconds of real time. The heap
   * snapshot that explains a failure is taken after this time.
   *
   * @default {1000}
   */
  timeout?: number;
}

/**
 * Asserts that an object can be garbage collected, by forcing garbage collections until it is gone.
 *
 * @param subject A `WeakRef`, a {@linkcode Monitor} (for its handle or target), a weak proxy or a
 * weak method. The object itself is refused, since passing it would keep it alive.
 * @param options How long to wait, and which heap to look at.
 * @returns A promise that resolves once the object is collected. With `page`, it also resolves if
 * only the driver, the console or a buffer of the browser holds the object.
 * @throws {Error} If the object is still alive after the timeout. The message is the answer of
 * {@linkcode whyAlive}.
 * @throws {Error} If the subject is a monitor that ended before its target was collected, or if the
 * runtime gives no way to force a garbage collection.
 * @throws {TypeError} If the subject or the timeout is invalid.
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
  options?: AssertCollectedOptions,
): Promise<void> {
  const { page, heapLimit } = heapOptionsOf(options, "check the object", ["timeout"]);
  const timeout = timeoutOf(options, DEFAULT_TIMEOUT_MS);
  const text = page
    ? await (await import("./tools.ts")).verdictInPage(subject, page, timeout, heapLimit)
    : await verdictOn(subjectOf(subject, "assertCollected"), timeout, heapLimit);
  if (text !== undefined) throw new Error(text);
}
