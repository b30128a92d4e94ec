// Calls each leak test while the timers are faked. One that goes by a fake clock never ends.
import assert from "node:assert/strict";
import { assertCollected, assertNoLeak, collectUntil, whyAlive } from "@weak/ref";

export async function callEachLeakTest() {
  await assert.rejects(collectUntil(() => false, { timeout: 50 }), /still false after 50 ms/);
  globalThis.held = {};
  const ref = new WeakRef(globalThis.held);
  assert.match(await whyAlive(ref), /still alive/);
  await assert.rejects(assertCollected(ref, { timeout: 50 }), /still alive/);
  await assertNoLeak(() => [{}], { repeats: 20 });
}
