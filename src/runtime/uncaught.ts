// Deals with errors that no caller can catch.
import { builtin, host } from "./host.ts";

/**
 * Reports an error as uncaught. It is thrown in a later task or microtask, so the caller goes on.
 */
export function reportUncaught(error: unknown): void {
  const raise = () => {
    throw error;
  };
  if (typeof queueMicrotask === "function") queueMicrotask(raise);
  else if (typeof setTimeout === "function") setTimeout(raise);
  else void Promise.resolve().then(raise);
}

// During the exit, the event loop may never turn again, so an error that the runtime would report
// later is lost. These functions get hold of such errors synchronously.

type Report = (error: unknown) => void;

/** How a promise has settled. It has an `error` property if it was rejected. */
export interface Settled {
  error?: unknown;
}

export function canPeek(): boolean {
  return builtin("vm") !== undefined;
}

/**
 * Tells how `promise` has settled, or returns `undefined` if it has not.
 *
 * An ordinary handler would run too late, since it waits in the microtask queue. But a `vm` context
 * can have a queue of its own, which is emptied as soon as a script has run in it.
 */
export function peek(promise: unknown): Settled | undefined {
  const script = `
    const seen = [];
    Promise.prototype.then.call(promise, () => seen.push({}), (error) => seen.push({ error }));
    seen`;
  try {
    const options = { microtaskMode: "afterEvaluate" } as const;
    return (builtin("vm")?.runInNewContext(script, { promise }, options) as Settled[])[0];
  } catch {
    return undefined; // It is a thenable and not a native promise, so its state cannot be known.
  }
}

/**
 * When a listener throws, Deno fires an `error` event, and ends the process on the spot unless that
 * is cancelled.
 */
function divertOnDeno(report: Report): () => void {
  const listener = (event: Event & { error?: unknown }) => {
    event.preventDefault();
    report(event.error);
  };
  host.addEventListener!("error", listener);
  return () => host.removeEventListener!("error", listener);
}

/**
 * When a listener throws, Bun ends the process on the spot, unless something listens for
 * `uncaughtException`.
 */
function divertOnBun(report: Report): () => void {
  const listener = (error?: unknown) => report(error);
  host.process!.on("uncaughtException", listener);
  return () => host.process!.off("uncaughtException", listener);
}

/** Matches a function that does nothing but throw, and is therefore safe to call early. */
const ONLY_THROWS = /^\(\)\s*=>\s*\{\s*throw \w+;?\s*\}$/;

/**
 * When a listener throws, Node calls `process.nextTick` with a function that throws the error
 * again. During the exit that function would never run, so this patch calls it at once.
 *
 * There is no other way to get that error. Node fires no event for it, and does not let it out of
 * `abort()`. The listeners are the user's, added straight to a native signal, so we cannot wrap
 * them. The patch lasts only while our exit callbacks run, and passes every other call on.
 */
function divertOnNode(report: Report): () => void {
  const process = host.process!;
  const { nextTick } = process;
  process.nextTick = (callback, ...args) => {
    if (!ONLY_THROWS.test(String(callback))) return nextTick.call(process, callback, ...args);
    try {
      callback();
    } catch (error) {
      report(error);
    }
  };
  return () => process.nextTick = nextTick;
}

/**
 * Until the returned function is called, passes what an event listener throws to `report`, where
 * the runtime would treat it as uncaught. A page already reports such an error and carries on.
 */
export function divertListenerErrors(report: Report): () => void {
  if (host.Deno) return divertOnDeno(report);
  if (host.Bun) return divertOnBun(report);
  return host.process?.versions?.node ? divertOnNode(report) : () => {};
}
