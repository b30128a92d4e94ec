import { show } from "./checks.ts";
import { sharedListener } from "./events.ts";

/** Calls `callback` when `signal` is aborted. Returns a function that stops listening. */
export const onAbort: (signal: AbortSignal, callback: () => void) => () => void =
  /* @__PURE__ */ sharedListener("abort");

/**
 * Throws a `TypeError`, whose message ends in `advice`, unless `signal` is an `AbortSignal` or
 * `undefined`. It looks at the members, because `instanceof` fails for a signal of another realm.
 */
export function checkSignal(signal: AbortSignal | undefined, action: string, advice = ""): void {
  if (signal === undefined) return;
  if (typeof signal?.aborted !== "boolean" || typeof signal.addEventListener !== "function") {
    throw new TypeError(
      `Cannot ${action}: signal must be an AbortSignal, not ${show(signal)}${advice}`,
    );
  }
}
