import { assertEquals } from "@std/assert";
import { weakRef } from "@weak/ref";
import { collected, fullCollection, garbage, until } from "./gc.ts";
import { inbox } from "./inbox.ts";
import type { Thread } from "./threads.ts";

/** A handle whose only copy is in `worker`. The original is released, and then collected. */
export async function heldBy(worker: Thread) {
  const { owner, reasons } = inbox();
  const pairs = [weakRef(owner)], { weak } = pairs[0];
  assertEquals(await worker.call("adopt", pairs[0].strong.share()), weak.id);
  pairs[0].strong.release();
  await collected(garbage(() => pairs.pop()!.strong));
  const assertUp = async () => {
    await fullCollection();
    assertEquals(reasons(), []);
  };
  const assertDown = async (reason: string) => {
    await until(() => !weak.active);
    await fullCollection();
    assertEquals<string[]>(reasons(), [reason]);
  };
  await assertUp();
  return { weak, assertUp, assertDown };
}

/** Terminates a worker, and waits until its death is known here: a control handle goes down. */
export async function kill(worker: Thread): Promise<void> {
  const control = await heldBy({
    ...worker,
    call: (name, ticket) => worker.call(name, ticket, -1),
  });
  worker.terminate();
  await control.assertDown("collected");
}
