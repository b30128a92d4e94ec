// A clock and a way to the next job that the fake timers of test runners leave alone.
import { builtin, host } from "./host.ts";
import { nextJob } from "./jobs.ts";

/** Its clock moves, and its finalizers run, only while it waits for a timer or for I/O. */
function onWorkerd(): boolean {
  return host.navigator?.userAgent === "Cloudflare-Workers";
}

/** In milliseconds, from any start. */
export function realNow(): number {
  if (onWorkerd()) return Date.now();
  if (host.process?.uptime) return host.process.uptime() * 1000;
  return typeof Event === "function" ? new Event("now").timeStamp : Date.now();
}

/** Resolves through a task of V8's own, which keeps no process running. */
function nextEngineTask(): unknown {
  return Atomics.waitAsync(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1).value;
}

export async function nextRealJob(): Promise<void> {
  // That of Node first: happy-dom's is a stub, and jsdom has none.
  const Channel = builtin("worker_threads")?.MessageChannel ?? host.MessageChannel;
  if (!Channel || onWorkerd()) return nextJob();
  // A new one each time, since Node drains a busy port without returning to its event loop.
  const { port1, port2 } = new Channel();
  await new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(undefined);
  });
  // A message need not end a job on Deno. The open port keeps the process running meanwhile.
  if (host.Deno) await nextEngineTask();
  port1.close();
  port2.close();
}
