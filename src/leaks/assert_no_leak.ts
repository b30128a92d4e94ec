import { checkFunction, show } from "../internal/checks.ts";
import { checkSignal, reasonOf } from "../internal/signals.ts";
import { whyNoSnapshots } from "../runtime/host.ts";
import { checkIgnored, type HeapOptions, heapOptionsOf, type Ignored } from "./options.ts";
import { withOwnObjects } from "./own_objects.ts";

const OPERATION = "check for a leak";

/** The options of {@linkcode assertNoLeak}. */
export interface AssertNoLeakOptions extends HeapOptions {
  /**
   * Scales the length of the check. The action runs at least three times this often. While
   * something grows, the check goes on until a cache of a hundred times this many entries would be
   * full, or for 200 ms times this, but at least 20 seconds. In a page, the default still gives at
   * least 120 runs, and allows for 10,000 entries. A lower number suits a slow action, but misses a
   * leak that only few runs cause.
   *
   * @default {100, or 10 with `page`}
   */
  repeats?: number;
  /**
   * Accepts known growth. A finding is dropped if a class, variable, function, package or file in
   * its report equals one of the strings, or matches one of the RegExps. Other findings still count.
   */
  ignore?: Ignored;
  /** Ends the check, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

function checkAction(action: unknown): void {
  const hint = "; write assertNoLeak(() => run()), or assertCollected(ref) for a single object";
  checkFunction(action, OPERATION, hint);
  if (/GeneratorFunction]$/.test(Object.prototype.toString.call(action))) {
    throw new TypeError(
      `Cannot ${OPERATION}: calling a generator function runs none of its code; ` +
        "pass a function that iterates over it",
    );
  }
}

/**
 * Asserts that repeating an action leaves nothing behind. You do not need to know what leaks.
 *
 * It runs the action many times, and rejects if what the runs leave behind never stops growing. At
 * the default, that includes a leak on one run in twenty, and one of numbers, bytes, WebAssembly or
 * native memory, or file descriptors. One-time set-up, compiled code, a bounded cache, a batch that
 * is emptied and what only the console holds are no leak.
 *
 * A cheap action runs thousands of times. The whole thread is watched, so no other test should run
 * meanwhile. Growth is followed for up to 20 seconds and explained by heap snapshots, so give the
 * test a timeout of a minute. It needs no flag and no permission on current releases of Deno, Node
 * and Bun, and it works under fake timers.
 *
 * @param action What to repeat. A promise that it returns is awaited, and an error is passed on.
 * @param options How long to go on, what to accept, and which heap to look at.
 * @returns A promise that resolves if the runs leave nothing behind.
 * @throws {Error} If the runs leave something behind. The message lists what grew, the code
 * that made it, and the chain of references to the container that holds it.
 * @throws {Error} If it cannot tell. The message then starts with "Cannot", and gives the cause,
 * such as a runtime without snapshots or a page that has navigated.
 * @throws {TypeError} If `action` is not a function or is a generator function, or if an option
 * is invalid.
 *
 * @example
 * ```ts
 * import { assertNoLeak } from "@weak/ref";
 *
 * const bus = new EventTarget();
 * await assertNoLeak(() => {
 *   const onTick = () => {};
 *   bus.addEventListener("tick", onTick);
 *   bus.removeEventListener("tick", onTick); // Without this line, the assertion fails.
 * });
 * ```
 */
export async function assertNoLeak(
  action: () => unknown,
  options?: AssertNoLeakOptions,
): Promise<void> {
  checkAction(action);
  const { page, heapLimit } = heapOptionsOf(options, OPERATION, ["repeats", "ignore", "signal"]);
  const { repeats = page ? 10 : 100, ignore = [], signal } = options ?? {};
  if (!Number.isSafeInteger(repeats) || repeats < 1) {
    throw new TypeError(
      `Cannot ${OPERATION}: repeats must be a positive integer, not ${show(repeats)}`,
    );
  }
  checkIgnored(ignore, OPERATION);
  checkSignal(signal, OPERATION);
  if (signal?.aborted) throw reasonOf(signal);
  const obstacle = !page && whyNoSnapshots();
  if (obstacle) throw new Error(`Cannot ${OPERATION}: ${obstacle}`);
  const { findLeak } = await import("./tools.ts");
  const report = await findLeak(action, repeats, {
    page,
    heapLimit,
    ignore,
    signal,
    withOwnObjects,
  });
  if (report !== undefined) throw new Error(report);
}
