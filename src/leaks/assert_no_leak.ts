import { checkFunction, checkOptions, show } from "../internal/checks.ts";
import { findGrowth } from "./find_growth.ts";
import { type HeapOptions, heapOptionsOf } from "./heap_options.ts";
import { PageSource } from "./page/page_source.ts";
import { PageSession } from "./page/session.ts";
import { LocalSource } from "./sources/local_source.ts";

const ACTION = "check for a leak";

/** The options of {@linkcode assertNoLeak}. */
export interface AssertNoLeakOptions extends HeapOptions {
  /**
   * How many times the action runs between the first two heap snapshots. A lower number suits a
   * slow action, but can miss a growing array of numbers that has not yet used up its capacity. A
   * cache that gains an entry with each run looks like a leak until it is full, so set this to at
   * least the size of such a cache.
   *
   * @default {100}
   */
  repeats?: number;
}

function checkAction(action: unknown): void {
  const hint = "; write assertNoLeak(() => run()), or assertCollected(ref) for a single object";
  checkFunction(action, ACTION, hint);
  if (/GeneratorFunction]$/.test(Object.prototype.toString.call(action))) {
    throw new TypeError(
      `Cannot ${ACTION}: calling a generator function runs none of its code; ` +
        "pass a function that iterates over it",
    );
  }
}

/**
 * Asserts that repeating an action does not make the heap grow. You do not need to know which
 * object leaks.
 *
 * It runs the action a fifth of `repeats` times to warm up, and then `repeats` times between two
 * heap snapshots, which are the engine's lists of all live objects. If something grew, it runs the
 * action further to see whether that growth continues. With the default of 100, that makes 120 runs
 * if nothing grew, and otherwise usually 240 to 960. In rare cases it takes 1,920 or more. One-time
 * set-up, compiled code and a cache that has filled do not count as leaks.
 *
 * The whole heap of this thread is compared, so no other test should run meanwhile. Each snapshot
 * blocks the thread, so give the test a long timeout. It needs no flag and no permission on Deno
 * 2.8.2 or later, Node 20.16 or later, and Bun, and it works under fake timers.
 *
 * @param action What to repeat. A promise that it returns is awaited, and an error is passed on.
 * @param options How often to repeat it.
 * @returns A promise that resolves if the runs leave nothing behind.
 * @throws {Error} If each run leaves something behind. The message lists the kinds of object that
 * grew, and the chain of references to the container that holds them.
 * @throws {Error} If heaps cannot be compared, as in a browser, when the heap is too large, when no
 * garbage collection can be forced, or when the heap grew while another call ran its action.
 * @throws {TypeError} If `action` is not a function or is a generator function, or if `repeats` is
 * not a positive integer.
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
  checkOptions(options, ACTION);
  const { page, heapLimit } = heapOptionsOf(options, ACTION);
  const { repeats = page ? 10 : 100 } = options ?? {};
  if (!Number.isSafeInteger(repeats) || repeats < 1) {
    throw new TypeError(
      `Cannot ${ACTION}: repeats must be a positive integer, not ${show(repeats)}`,
    );
  }
  const report = page
    ? await PageSession.with(
      page,
      ACTION,
      (session) => findGrowth(new PageSource(session, action, heapLimit), repeats),
    )
    : await findGrowth(new LocalSource(action, heapLimit), repeats);
  if (report !== undefined) throw new Error(report);
}
