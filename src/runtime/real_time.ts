// A clock, and a way to wait for the next job, that keep working when a test runner fakes the
// timers. A job is one turn of the event loop. When a `WeakRef` is created or its `deref()` is
// called, its object is pinned: it cannot be collected until the end of that job.
import { isWorkerd } from "./background.ts";
import { builtin, host } from "./host.ts";
import { nextJob } from "./jobs.ts";

/** The time in milliseconds since some fixed moment. */
export function realNow(): number {
  if (isWorkerd()) return Date.now();
  if (host.process?.uptime) return host.process.uptime() * 1000;
  return typeof Event === "function" ? new Event("now").timeStamp : Date.now();
}

/** Sends a message to this thread, and resolves when it arrives. */
async function passMessage(Channel: typeof MessageChannel): Promise<void> {
  // The channel is new each time, since Node delivers all the messages of a busy port without
  // returning to its event loop.
  const { port1, port2 } = new Channel();
  await new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(undefined);
  });
  port1.close();
  port2.close();
}

/**
 * Makes V8 post a task of its own, which calls `callback`. The wait has no timeout, because Deno
 * 2.5 does not wake up for a task that V8 posts with a delay.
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
  // On workerd the clock moves, and finalizers run, only while the program waits for a timer or
  // I/O.
  if (!Channel || isWorkerd()) return nextJob();
  if (!host.Deno) return passMessage(Channel);
  // On Deno, the arrival of a message does not always end the job, but a task that V8 posts does.
  // Such a task does not keep the event loop turning, so we pass messages until it has run.
  let hasRun = false;
  postEngineTask(() => hasRun = true);
  while (!hasRun) await passMessage(Channel);
}

/** Unpins what this job has dereferenced. On Node and Bun, no timer can run before it resolves. */
export async function unpinWithoutTimers(): Promise<void> {
  if (host.Bun) return; // `Bun.gc` unpins by itself.
  if (host.Deno) return await nextRealJob();
  // V8 unpins objects whenever it has emptied a microtask queue. This new context has a queue of
  // its own, which is emptied as soon as the empty script has run.
  builtin("vm")?.runInNewContext("", {}, { microtaskMode: "afterEvaluate" });
}
