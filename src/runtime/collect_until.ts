import { checkFunction, checkOptions, show, verdictOf } from "./checks.ts";
import { host } from "./host.ts";
import { nextJob } from "./jobs.ts";

/**
 * For tests: forces collections, each in a job of its own, until `done()` holds.
 *
 * Rejects after `timeout` milliseconds (default 5,000), with what `done` throws, or, where no
 * collector is exposed, with an error that names the flag to pass on this runtime.
 *
 * @example
 * ```ts
 * import { collectUntil, WeakSet } from "@weak/ref";
 *
 * const set = new WeakSet([{}]);
 * await collectUntil(() => set.size === 0);
 * ```
 */
export async function collectUntil(
  done: () => boolean,
  options?: { timeout?: number },
): Promise<void> {
  checkFunction(done, "collect");
  checkOptions(options, "collect");
  const { timeout = 5000 } = options ?? {};
  if (typeof timeout !== "number" || !(timeout >= 0)) {
    throw new TypeError(`Cannot collect: timeout must be 0 ms or more, not ${show(timeout)}`);
  }
  const collect = findCollector();
  const deadline = Date.now() + timeout;
  while (!verdictOf(done(), "collect", "the condition")) {
    if (Date.now() > deadline) {
      throw new Error(
        `Gave up collecting: the condition is still false after ${timeout} ms. ` +
          "Does a variable or a closure still hold the object?",
      );
    }
    await nextJob(); // Ends the job in which `done` may have pinned its object.
    await collect();
    await nextJob(); // Lets the finalizers run.
  }
}

function findCollector(): () => unknown {
  const { gc, Bun, TestUtils } = host;
  if (Bun) return () => Bun.gc(true);
  if (typeof gc === "function") return gc;
  if (TestUtils) return "document" in host ? () => TestUtils.gc() : pressMemory;
  throw new Error(`Cannot collect: no collector is exposed; ${howToExpose()}`);
}

/** In a worker, Firefox's `TestUtils.gc()` runs no finalizers. Untouched buffers make it collect. */
function pressMemory(): ArrayBuffer[] {
  return Array.from({ length: 8 }, () => new ArrayBuffer(32 << 20));
}

function howToExpose(): string {
  if (host.Deno) return "run Deno with --v8-flags=--expose-gc";
  if (host.process?.versions?.node) return "run Node with --expose-gc";
  if (host.navigator?.userAgent?.includes("Firefox")) {
    return "set the preference dom.testing.testutils.enabled";
  }
  if (/Version\/.*Safari/.test(host.navigator?.userAgent ?? "")) {
    return "start WebKit with JSC_useGenerationalGC=0, and define a global gc() that allocates";
  }
  return "start Chromium with --js-flags=--expose-gc, or define a global gc()";
}
