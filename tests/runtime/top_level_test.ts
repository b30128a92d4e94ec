// workerd refuses random numbers, timers and more at the top level and inside a finalizer.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { adopt, collectUntil, structural, weakRef } from "@weak/ref";
import "../support/gc.ts";
import { inbox } from "../support/inbox.ts";
import { onlyIf, runtime } from "../support/runtime.ts";

const hashes = [[1], [2], [1]].map((key) => structural.hash(key));

const hasDown = onlyIf(runtime !== "hermes", "no FinalizationRegistry");

describe("Outside of a request", () => {
  it("structural hashes", () => {
    assert(hashes[0] !== hashes[1] && hashes[0] === hashes[2]);
    assertEquals(structural.hash([1]), hashes[0]);
  });

  it("a finalizer makes the first id", hasDown, async () => {
    const { owner, downs } = inbox();
    weakRef(owner);
    weakRef(owner);
    await collectUntil(() => downs.length === 2);
    assertMatch(downs[0].id, /[1-9a-z].*-/);
    assert(downs[0].id !== downs[1].id);
  });
});

it("A ticket can be taken back, also where no port can move", hasDown, async () => {
  const { strong, weak } = weakRef();
  const ticket = strong.share();
  strong.release();
  const copy = await adopt(ticket);
  assert(weak.active);
  copy.release();
  assertEquals((await weak.down).reason, "released");
});

it("adopt rejects where no port can move", onlyIf(runtime === "workerd", "ports can"), async () => {
  const { strong, weak } = weakRef();
  const ticket = strong.share();
  weak.cancel(); // The ticket now has no home in this thread.
  await assertRejects(() => adopt(ticket), Error, "Cannot adopt a");
});
