import { checkFunction, show } from "../internal/checks.ts";
import { loadAnalysis } from "./analysis.ts";
import { findGrowth } from "./find_growth.ts";
import { type HeapOptions, heapOptionsOf } from "./heap_options.ts";
import { PageSource } from "./page/page_source.ts";
import { PageSession } from "./page/session.ts";
import { LocalSource } from "./sources/local_source.ts";

const OPERATION = "check for a leak";

/** The options of {@linkcode assertNoLeak}. */
export interface AssertNoLeakOptions extends HeapOptions {
  /**
   * How many times the action runs in the first round after the warm-up. Later rounds are three to
   * six times as long. A lower number suits a slow action, but misses a leak that only few runs
   * cause. A cache looks like a leak until it is full, so if the action fills one of more than 500
   * entries (50 with `page`), set this to the size of that cache.
   *
   * @default {100, or 10 with `page`}
   */
  repeats?: number;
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
 * Asserts that repeating an action does not make the heap grow. You do not need to know which
 * object leaks.
 *
 * It warms the action up, and then runs it in rounds, with a heap snapshot after each. A snapshot
 * is the engine's list of all live objects. The call rejects if growth goes on from round to round.
 * At the default, that includes a leak on one run in twenty, and most actions run 427 or 864 times.
 * One-time set-up, compiled code, a cache that has filled, a batch that is emptied and what only
 * the console holds are no leak.
 *
 * The whole heap of this thread is compared, so no other test should run meanwhile. Each snapshot
 * blocks the thread, so give the test a long timeout. It needs no flag and no permission on Deno
 * 2.8.2 or later, Node 20.16 or later, and Bun, and it works under fake timers.
 *
 * @param action What to repeat. A promise that it returns is awaited, and an error is passed on.
 * @param options How often to repeat it, and which heap to look at.
 * @returns A promise that resolves if the runs leave nothing behind.
 * @throws {Error} If the runs leave something behind. The message lists what grew, the chain of
 * references to the container that holds it, and places in the code.
 * @throws {Error} If it cannot tell. The message then starts with "Cannot", and gives the cause,
 * such as a runtime without snapshots, a heap that is too large, or a page that has navigated.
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
  const { page, heapLimit } = heapOptionsOf(options, OPERATION, ["repeats"]);
  const { repeats = page ? 10 : 100 } = options ?? {};
  if (!Number.isSafeInteger(repeats) || repeats < 1) {
    throw new TypeError(
      `Cannot ${OPERATION}: repeats must be a positive integer, not ${show(repeats)}`,
    );
  }
  await loadAnalysis();
  const report = page
    ? await PageSession.with(
      page,
      OPERATION,
      (session) => findGrowth(new PageSource(session, action, repeats, heapLimit), repeats),
    )
    : await findGrowth(new LocalSource(action, repeats, heapLimit), repeats);
  if (report !== undefined) throw new Error(report);
}
