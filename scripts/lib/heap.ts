// Runs on Deno, Node and Bun.
import process from "node:process";
import { setImmediate } from "node:timers";

const host = globalThis as unknown as { gc(): void; Bun?: { gc(sync: boolean): void } };

/** Ends the job, and with it the pins of every `WeakRef` that was made or read in it. */
export function nextJob(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Forces one full collection, in a job of its own. */
export async function collect(): Promise<void> {
  await nextJob();
  if (host.Bun) host.Bun.gc(true);
  else host.gc();
}

/** Collects, lets the finalizers run, and collects what they freed. */
export async function settle(): Promise<void> {
  await collect();
  await nextJob();
  await collect();
  await nextJob();
}

/** The bytes of the JavaScript heap that are in use. */
export async function liveBytes(): Promise<number> {
  await settle();
  return process.memoryUsage().heapUsed;
}

/** Like `liveBytes`, but within the current job, so no finalizer gets to run. */
export function liveBytesNow(): number {
  if (host.Bun) host.Bun.gc(true);
  else host.gc();
  return process.memoryUsage().heapUsed;
}
