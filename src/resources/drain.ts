import { checkOptions } from "../internal/checks.ts";
import { checkSignal, onAbort, reasonOf } from "../internal/signals.ts";
import type { Capacity } from "./capacity.ts";
import type { DrainOptions } from "./types.ts";

const ACTION = "drain a Cleaner";
const ADVICE = "; write cleaner.drain({ signal: controller.signal })";

/** Does the work of `Cleaner.drain`, but throws if the call must be rejected without waiting. */
export function drain(capacity: Capacity, options: DrainOptions | undefined): Promise<void> {
  checkOptions(options, ACTION, ["signal"]);
  const signal = options?.signal;
  checkSignal(signal, ACTION, ADVICE);
  if (signal?.aborted) throw reasonOf(signal);
  if (capacity.isDrained) return Promise.resolve();
  return new Promise((resolve, reject) => {
    const stopListening = signal && onAbort(signal, () => {
      stopListening!();
      stopWaiting();
      reject(reasonOf(signal));
    });
    const stopWaiting = capacity.whenDrained(() => {
      stopListening?.();
      // An earlier listener can stop the abort event from reaching ours.
      if (signal?.aborted) reject(reasonOf(signal));
      else resolve();
    });
  });
}
