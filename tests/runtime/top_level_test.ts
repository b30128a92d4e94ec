// workerd refuses random numbers, timers and more at the top level and inside a finalizer.
import { describe, it } from "node:test";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { adopt, collectUntil, structural, weakRef } from "@weak/ref";
import { inbox } from "../support/inbox.ts";
import { onlyIf, runtime } from "../support/runtime.ts";

const hashes = [[1], [2], [1]].map((key) => structural.hash(key));

describe("Outside of a request", () => {
  it("structural hashes", () => {
    assert(hashes[0] !== hashes[1] && hashes[0] === hashes[2]);
    assertEquals(structural.hash([1]), hashes[0]);
  });

  const hasDown = onlyIf(runtime !== "hermes", "no FinalizationRegistry");
  it("a finalizer makes the first id", hasDown, async () => {
    const { owner, downs } = inbox();
    weakRef(owner);
    weakRef(owner);
    await collectUntil(() => downs.length === 2);
    assertMatch(downs[0].id, /[1-9a-z].*-/);
    assert(downs[0].id !== downs[1].id);
  });
});

it("adopt rejects where no port can move", onlyIf(runtime === "workerd", "ports can"), async () => {
  const { strong, weak } = weakRef();
  const ticket = strong.share();
  strong.release();
  await assertRejects(() => adopt(ticket), Error, "Cannot adopt a ticket");
  assert(weak.active);
});
