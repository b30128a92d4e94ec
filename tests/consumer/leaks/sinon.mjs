// The timers are faked before the library is loaded, so it cannot have kept the real ones.
import FakeTimers from "@sinonjs/fake-timers";

const clock = FakeTimers.install();
const { callEachLeakTest } = await import("./fake_timers.mjs");
await callEachLeakTest();
clock.uninstall();
console.log("done");
