// The mock timers of node:test are enabled before the library is loaded. On Deno they also replace
// `AbortSignal.timeout`.
import { mock } from "node:test";

mock.timers.enable();
const { callEachLeakTest } = await import("./fake_timers.mjs");
await callEachLeakTest();
mock.timers.reset();
console.log("done");
