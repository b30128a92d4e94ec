// Keeps the process running for a while, and hears that it is about to end. Neither uses
// `setTimeout`, so fake timers affect neither.
import { builtin, host, isWorkerd } from "./host.ts";

interface Process {
  on(event: "beforeExit", listener: () => void): void;
  off(event: "beforeExit", listener: () => void): void;
}

/** Whether this is Deno, Node or Bun, where a process ends once it has nothing to wait for. */
export function hasProcess(): boolean {
  return !!host.process?.versions?.node && !isWorkerd();
}

/** Whether this is Deno, and the mock timers of node:test have not replaced a signal's timer. */
export function isDenoWithRealSignals(): boolean {
  return !!host.Deno && AbortSignal.timeout.name === "timeout";
}

/**
 * The sanitizers of Deno's tests count an open port as a leak, but not the timer of a signal. That
 * timer keeps the process running while the signal has a listener. It cannot be cancelled, so a
 * series of short ones is used.
 */
function keepDenoRunning(): () => void {
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  let signal: AbortSignal;
  function renew(): void {
    signal = timeout(1000);
    signal.addEventListener("abort", renew);
  }
  renew();
  return () => signal.removeEventListener("abort", renew);
}

/** Keeps the process running until the returned function is called. */
export function keepProcessRunning(): () => void {
  if (isDenoWithRealSignals()) return keepDenoRunning();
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
