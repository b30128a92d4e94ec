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

/** Sends a message to this thread, and resolves when it arrives. */
async function passMessage(Channel: typeof MessageChannel): Promise<void> {
  // The channel is new each time, since Node drains a busy port without returning to its event loop.
  const { port1, port2 } = new Channel();
  await new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(undefined);
  });
  port1.close();
  port2.close();
}

/**
 * Makes V8 post a task of its own, which calls `callback`. The wait has no timeout, because Deno 2.5
 * does not wake up for a task that V8 posts with a delay.
 */
function postEngineTask(callback: () => void): void {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  void Promise.resolve(Atomics.waitAsync(cell, 0, 0).value).then(callback);
  Atomics.notify(cell, 0);
}

/** Resolves in a later job, so that whatever this job dereferenced is no longer pinned. */
export async function nextRealJob(): Promise<void> {
  // Node's class comes first, because happy-dom's is a stub and jsdom has none.
  const Channel = builtin("worker_threads")?.MessageChannel ?? host.MessageChannel;
  if (!Channel || onWorkerd()) return nextJob();
  if (!host.Deno) return passMessage(Channel);
  // On Deno a message need not end the job, but a task of V8's does. Such a task does not keep the
  // event loop turning, so messages do that until it has run.
  let hasRun = false;
  postEngineTask(() => hasRun = true);
  while (!hasRun) await passMessage(Channel);
}
