// A clock that never runs backwards, and never stands still while real timers fire. `realNow` alone
// has both faults: Deno's `process.uptime()` reads the global `performance`, which fake timers
// replace.
import { afterRealDelay } from "./background.ts";
import { realNow } from "./real_time.ts";

let time = 0;
let lastReading = Infinity;

/** Returns the time in milliseconds since an arbitrary start. */
export function steadyNow(): number {
  const reading = realNow();
  if (reading > lastReading) time += reading - lastReading;
  lastReading = reading;
  return time;
}

/** Calls `callback` after `delay` ms of real time, and advances this clock by at least as much. */
export function afterSteadyDelay(delay: number, callback: () => void): void {
  const due = steadyNow() + delay;
  afterRealDelay(delay, () => {
    time = Math.max(steadyNow(), due);
    callback();
  });
}
