import { type HeapOptions, heapOptionsOf } from "./options.ts";
import { subjectOf } from "./subject.ts";
import { verdictOn } from "./verdict.ts";

const TIMEOUT_MS = 100;

/**
 * Says what keeps an object from being garbage collected. It is meant for tests and debugging. It
 * first tries to collect the object, for 100 ms and with at least eight garbage collections.
 *
 * The answer shows the shortest chain of strong references to the object, with the file and line of
 * each function in it. If several things hold the object independently, it shows up to three
 * chains. It prints names but no values, is written for people, and is not a stable format.
 *
 * The chains come from a heap snapshot, which is the engine's list of all live objects. Where no
 * snapshot can be read, the answer says why there is no chain.
 *
 * @param subject A `WeakRef`, a {@linkcode Monitor} (for its handle or target), a weak proxy or a
 * weak method. The object itself is refused, since passing it would keep it alive.
 * @param options Which heap to look at, and how large it may be.
 * @returns A promise of the answer, or of `undefined` if the object can be collected.
 * @throws {TypeError} If `subject` is not a `WeakRef`, a monitor, a weak proxy or a weak method.
 * @throws {Error} If the runtime gives no way to force a garbage collection.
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
export async function whyAlive(
  subject: object,
  options?: HeapOptions,
): Promise<string | undefined> {
  const { page, heapLimit } = heapOptionsOf(options, "check the object");
  if (!page) return await verdictOn(subjectOf(subject, "whyAlive"), TIMEOUT_MS, heapLimit);
  return await (await import("./tools.ts")).verdictInPage(subject, page, TIMEOUT_MS, heapLimit);
}
