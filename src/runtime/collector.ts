// Forces full garbage collections. A collector here means the runtime's function for that.
import { builtin, host, isWorkerd } from "./host.ts";
import { realNow } from "./clock.ts";

type Collector = () => unknown;

/** The result of `fetchFromV8`, which runs once per thread. */
let fetched: { collector: Collector | undefined } | undefined;

/** How often `fetchFromV8` tries. Each other thread can make at most one attempt fail. */
const ATTEMPTS = 64;

/** The flags that Node was started with. A worker may have been given an `execArgv` of its own. */
function nodeFlags(): string[] {
  const { execArgv = [], report } = host.process!;
  if (host.Deno || !report || builtin("worker_threads")?.isMainThread) return execArgv;
  // Unless told not to, Node's diagnostic report looks up the host name of every open socket.
  const { excludeNetwork } = report;
  report.excludeNetwork = true;
  try {
    return report.getReport().header.commandLine;
  } finally {
    report.excludeNetwork = excludeNetwork;
  }
}

/** Whether V8 would abort the process if a flag were changed. */
function areFlagsFrozen(): boolean {
  return nodeFlags().some((flag) => /^--?freeze[-_]flags[-_]after[-_]init$/.test(flag));
}

/**
 * V8 gives a `gc` function to each context that is made while `--expose-gc` is on. So this turns
 * the flag on, makes a context, and turns the flag off again.
 *
 * All threads share the flag, and another one may turn it off between our first two steps. It does
 * so only once, when it has its own collector, so trying again soon succeeds.
 */
function fetchFromV8(): Collector | undefined {
  const v8 = builtin("v8");
  const vm = builtin("vm");
  if (!v8 || !vm) return undefined;
  const fetch = () => vm.runInNewContext("globalThis.gc") as Collector | undefined;
  try {
    let gc = fetch();
    if (gc || areFlagsFrozen()) return gc;
    for (let attempt = 0; !gc && attempt < ATTEMPTS; attempt++) {
      v8.setFlagsFromString("--expose-gc");
      gc = fetch();
    }
    v8.setFlagsFromString("--no-expose-gc");
    return gc;
  } catch {
    return undefined; // Some hosts have these modules only as stubs.
  }
}

const PRESSURE_BUFFERS = 8;
const PRESSURE_BUFFER_BYTES = 32 << 20;

/**
 * Allocates large buffers, because engines count their bytes towards the next full garbage
 * collection. Nothing writes to them, so they take address space but almost no memory.
 */
function applyPressure(): ArrayBuffer[] {
  // A Cloudflare Worker is ended if it passes its memory limit, which is less than this asks for.
  if (isWorkerd()) return [];
  const buffers: ArrayBuffer[] = [];
  try {
    while (buffers.length < PRESSURE_BUFFERS) buffers.push(new ArrayBuffer(PRESSURE_BUFFER_BYTES));
  } catch {
    // An engine refuses a buffer only after a garbage collection, so the goal has been reached.
  }
  return buffers;
}

function howToExpose(): string {
  const agent = host.navigator?.userAgent ?? "";
  if (isWorkerd()) return 'give workerd v8Flags = ["--expose-gc"]';
  if (host.Deno) return "run Deno with --v8-flags=--expose-gc";
  if (host.process?.versions?.node) return "run Node with --expose-gc";
  if (agent.includes("Firefox")) return "set the preference dom.testing.testutils.enabled";
  if (/Version\/.*Safari/.test(agent)) {
    return "start WebKit with JSC_useGenerationalGC=0 and JSC_useConcurrentJIT=0, " +
      "and define a global gc() that allocates";
  }
  return "start Chromium with --js-flags=--expose-gc, or define a global gc()";
}

/**
 * Returns a function that forces a full garbage collection, or throws an error that says how to get
 * one.
 */
export function findCollector(): Collector {
  const { gc, Bun, TestUtils } = host;
  if (Bun) return () => Bun.gc(true);
  if (typeof gc === "function") return gc;
  // In a worker of Firefox, `TestUtils.gc()` does not run the callbacks of a `FinalizationRegistry`.
  if (TestUtils) return "document" in host ? () => TestUtils.gc() : applyPressure;
  fetched ??= { collector: fetchFromV8() };
  if (fetched.collector) return fetched.collector;
  throw new Error(`Cannot collect: no collector is exposed; ${howToExpose()}`);
}

/**
 * A garbage collection that `applyPressure` causes cannot be timed, so it is assumed to take this
 * long.
 */
const ASSUMED_PRESSURE_MS = 25;

/**
 * Tells whether a finalizer may resolve a promise that the program is awaiting. workerd runs
 * finalizers, and the microtasks that they queue, outside of any request. Code that resumed there
 * could set no timer and do no I/O.
 */
export function canResumeCallersFromFinalizer(): boolean {
  return !isWorkerd();
}

/**
 * Forces a full garbage collection. Where the runtime offers no way to do that, it applies
 * allocation pressure instead. Resolves with the milliseconds that it took, and never rejects.
 */
export async function forceCollection(): Promise<number> {
  let start;
  try {
    const collect = findCollector();
    start = realNow();
    const result = collect();
    // Only a promise is awaited, so that the program's own microtasks are not timed too.
    if (result instanceof Promise) await result;
    return realNow() - start;
  } catch {
    start = realNow();
    applyPressure();
    return Math.max(realNow() - start, ASSUMED_PRESSURE_MS);
  }
}
