import { builtin, host } from "./host.ts";

type Collector = () => unknown;

let fetched: Collector | undefined;

/** V8 gives `gc` to each context that is made while the flag is on, so only ours gets it. */
function fetchFromV8(): Collector | undefined {
  const v8 = builtin("v8");
  const vm = builtin("vm");
  if (!v8 || !vm) return undefined;
  const fetch = () => vm.runInNewContext("globalThis.gc") as Collector | undefined;
  try {
    const exposed = fetch();
    if (exposed) return exposed;
    v8.setFlagsFromString("--expose-gc");
    const gc = fetch();
    v8.setFlagsFromString("--no-expose-gc");
    return gc;
  } catch {
    return undefined; // Some hosts have these modules only as stubs.
  }
}

/** In a worker, Firefox's `TestUtils.gc()` runs no finalizers. Untouched buffers make it collect. */
function pressMemory(): ArrayBuffer[] {
  return Array.from({ length: 8 }, () => new ArrayBuffer(32 << 20));
}

function howToExpose(): string {
  const agent = host.navigator?.userAgent ?? "";
  if (agent === "Cloudflare-Workers") return 'give workerd v8Flags = ["--expose-gc"]';
  if (host.Deno) return "run Deno with --v8-flags=--expose-gc";
  if (host.process?.versions?.node) return "run Node with --expose-gc";
  if (agent.includes("Firefox")) return "set the preference dom.testing.testutils.enabled";
  if (/Version\/.*Safari/.test(agent)) {
    return "start WebKit with JSC_useGenerationalGC=0 and JSC_useConcurrentJIT=0, " +
      "and define a global gc() that allocates";
  }
  return "start Chromium with --js-flags=--expose-gc, or define a global gc()";
}

/** Returns a function that forces a full collection, or throws an error that says how to get one. */
export function findCollector(): Collector {
  const { gc, Bun, TestUtils } = host;
  if (Bun) return () => Bun.gc(true);
  if (typeof gc === "function") return gc;
  if (TestUtils) return "document" in host ? () => TestUtils.gc() : pressMemory;
  fetched ??= fetchFromV8();
  if (fetched) return fetched;
  throw new Error(`Cannot collect: no collector is exposed; ${howToExpose()}`);
}
