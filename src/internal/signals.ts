import { show } from "./checks.ts";
import { sharedListener } from "./events.ts";

/** Calls `callback` when `signal` is aborted. Returns how to undo that. */
export const onAbort: (signal: AbortSignal, callback: () => void) => () => void =
  /* @__PURE__ */ sharedListener("abort");

/** Goes by the members, since a signal may be of another realm. `advice` ends the message. */
export function checkSignal(signal: AbortSignal | undefined, action: string, advice = ""): void {
  if (signal === undefined) return;
  if (typeof signal?.aborted !== "boolean" || typeof signal.addEventListener !== "function") {
    throw new TypeError(
      `Cannot ${action}: signal must be an AbortSignal, not ${show(signal)}${advice}`,
    );
  }
}
