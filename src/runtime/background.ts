// What background work needs from the event loop: to wait without keeping the process running, to
// keep it running for a while, and to hear that it is about to end. Fake timers affect none of it.
import { builtin, host } from "./host.ts";

interface Process {
  on(event: "beforeExit", listener: () => void): void;
  off(event: "beforeExit", listener: () => void): void;
}

interface Timers {
  setTimeout(callback: () => void, delay: number): { unref(): void };
}

/** Nothing ever notifies this array, so a wait on it always ends by its timeout. */
let neverNotified: Int32Array | undefined;

/** Whether this is workerd, the runtime of Cloudflare Workers. */
export function isWorkerd(): boolean {
  return host.navigator?.userAgent === "Cloudflare-Workers";
}

/** Whether this is Deno, Node or Bun, where a process ends once it has nothing to wait for. */
function hasProcess(): boolean {
  return !!host.process?.versions?.node && !isWorkerd();
}

/**
 * Calls `callback` after `delay` ms of real time, unless the process has ended by then. On Deno it
 * may be called twice.
 */
export function afterRealDelay(delay: number, callback: () => void): void {
  if (hasProcess() && typeof SharedArrayBuffer === "function") {
    // This timer is the engine's own, so no test runner fakes it.
    neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
    void Promise.resolve(Atomics.waitAsync(neverNotified, 0, 0, delay).value).then(callback);
    if (!host.Deno) return;
    // Deno 2.5 runs the engine's timers only when something else wakes its event loop.
    const timers = host.process!.getBuiltinModule?.("node:timers") as Timers | undefined;
    timers?.setTimeout(callback, delay).unref();
  } else if (isWorkerd() || typeof AbortSignal !== "function" || !AbortSignal.timeout) {
    // workerd cancels a request as hung if it waits for nothing but a signal.
    setTimeout(callback, delay);
  } else {
    AbortSignal.timeout(delay).addEventListener("abort", callback);
  }
}

/** Keeps the process running until the returned function is called. */
export function keepProcessRunning(): () => void {
  const Channel = builtin("worker_threads")?.MessageChannel ?? host.MessageChannel;
  if (!hasProcess() || !Channel) return () => {};
  const { port1, port2 } = new Channel();
  port1.onmessage = () => {};
  return () => {
    port1.close();
    port2.close();
  };
}

/**
 * Calls `listener` whenever the process has nothing left to wait for. Work that the listener starts
 * postpones the end. Returns a function that removes the listener.
 */
export function beforeProcessEnds(listener: () => void): () => void {
  if (!hasProcess()) return () => {};
  const process = host.process as unknown as Process;
  process.on("beforeExit", listener);
  return () => process.off("beforeExit", listener);
}
