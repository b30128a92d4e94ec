import { show } from "./checks.ts";
import { sharedListener } from "../runtime/events.ts";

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

/**
 * Makes an `AbortError` without a stack trace. A captured stack holds the `this` of every caller,
 * and one of those may be the object that is being watched.
 */
export function abortError(message: string): Error {
  const limit = Reflect.get(Error, "stackTraceLimit");
  if (limit) Reflect.set(Error, "stackTraceLimit", 0);
  try {
    return typeof DOMException === "function"
      ? new DOMException(message, "AbortError")
      : Object.assign(new Error(message), { name: "AbortError" });
  } finally {
    if (limit) Reflect.set(Error, "stackTraceLimit", limit);
  }
}

/** Returns why `signal` was aborted. Older polyfills, such as React Native's, give no reason. */
export function reasonOf(signal: AbortSignal): unknown {
  return signal.reason === undefined ? abortError("The call was aborted") : signal.reason;
}
