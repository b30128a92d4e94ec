// A clock that never runs backwards, and never stands still while real timers fire. `realNow` alone
// can do both: Deno's `process.uptime()` reads the global `performance`, which fake timers replace.
import { afterRealDelay } from "./background.ts";
import { realNow } from "./real_time.ts";

let time = 0;
let lastReading = Infinity;

/** In milliseconds, from any start. */
export function steadyNow(): number {
  const reading = realNow();
  if (reading > lastReading) time += reading - lastReading;
  lastReading = reading;
  return time;
}

/** Like {@linkcode afterRealDelay}, and makes sure that this clock has moved on by `delay`. */
export function afterSteadyDelay(delay: number, callback: () => void): void {
  const due = steadyNow() + delay;
  afterRealDelay(delay, () => {
    time = Math.max(steadyNow(), due);
    callback();
  });
}
