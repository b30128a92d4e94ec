// Tests the recipe for Piscina in docs/resources.md, which is copied to run_with_ticket.mjs.
import assert from "node:assert/strict";
import { Piscina } from "piscina";
import { collectUntil, weakRef } from "@weak/ref";
import { runWithTicket } from "./run_with_ticket.mjs";

const filename = new URL("piscina_worker.mjs", import.meta.url).href;
const pool = new Piscina({ filename, minThreads: 1, maxThreads: 1, maxQueue: 1 });
const until = (done) => collectUntil(done, { timeout: 20_000 });

/** Starts a task whose ticket is the only copy of a handle. */
function start(task, run = runWithTicket) {
  const { strong, weak } = weakRef();
  const controller = new AbortController();
  const outcome = run(pool, strong, task, controller.signal).catch((error) => error.message);
  strong.release();
  return { weak, outcome, abort: () => controller.abort() };
}

async function assertEnds({ weak, outcome }, expected) {
  assert.match(await outcome, expected);
  await until(() => !weak.active);
}

// This is the mistake that the recipe avoids.
function runWithoutClosing(pool, strong, task, signal) {
  const ticket = strong.share();
  return pool.run({ ...task, ticket }, { transferList: [ticket], signal });
}

await assertEnds(start({}), /worked/);

const started = new Int32Array(new SharedArrayBuffer(4));
const running = start({ started });
await until(() => Atomics.load(started, 0) === 1);
const queued = start({});
// Piscina does not count that task towards `maxQueue`, because it has a signal. This one has none.
const filling = start({}, (pool, strong, task) => runWithTicket(pool, strong, task));
const leaked = start({}, runWithoutClosing);
assert.match(await leaked.outcome, /queue is at limit/);
await assertEnds(start({}), /queue is at limit/);

for (const task of [queued, running]) {
  assert(task.weak.active);
  task.abort();
  await assertEnds(task, /aborted/);
}
await assertEnds(filling, /worked/);

assert(leaked.weak.active);
await pool.destroy();
console.log("done");
