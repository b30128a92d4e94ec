import "../support/remove_finalization.ts";
import "../caches/model_test.ts";
import "../caches/weak_cache_test.ts";
import "../caches/weak_memo_test.ts";
import "../collections/contract_test.ts";
import "../collections/maps_test.ts";
import "../collections/model_test.ts";
import "../collections/reclaim_test.ts";
import "../collections/weak_key_map_test.ts";
import "../collections/weak_set_test.ts";
import "../collections/weak_value_map_test.ts";
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { adopt, capabilities, collectUntil, monitor, weakRef } from "@weak/ref";
import { dropped, keep, type Probe } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";
import { filled, items, subjects } from "../support/subjects.ts";

function countAlive(probes: Probe[]): number {
  return probes.filter((probe) => probe.deref()).length;
}

describe("Without FinalizationRegistry", () => {
  it("capabilities says so, and DOWN messages are refused by name", async () => {
    assertEquals([capabilities().weakRef, capabilities().finalization], [true, false]);
    assertThrows(() => weakRef(), Error, "has no FinalizationRegistry");
    assertThrows(() => monitor({}), Error, "has no FinalizationRegistry");
    await assertRejects(() => adopt(wrong(null)), Error, "has no FinalizationRegistry");
  });

  for (const [name, make] of Object.entries(subjects)) {
    it(`${name} keeps its records within a small multiple of the live entries`, async () => {
      const live = items(200), subject = filled(make, live), probes: Probe[] = [];
      let strays = 0; // Bun and WebKit can keep a few dropped items, which are live entries too.
      for (let round = 1; round <= 12; round++) {
        for (let i = 0; i < 100; i++) probes.push(dropped(subject.put, 1000 * round + i));
        assert(subject.raw.size <= 2 * (300 + strays) + 65, `${subject.raw.size} records`);
        await collectUntil(() => countAlive(probes) < 10);
        strays = Math.max(strays, countAlive(probes));
      }
      assert(live.every(subject.has));
    });

    it(`${name} sweeps at a constant cost per write`, () => {
      const { deref } = WeakRef.prototype;
      let derefs = 0;
      WeakRef.prototype.deref = function () {
        derefs++;
        return deref.call(this);
      };
      const all = items(20_000);
      try {
        keep(filled(make, all));
      } finally {
        WeakRef.prototype.deref = deref;
      }
      assert(derefs > 0 && derefs < 5 * all.length, `${derefs} dereferences`);
    });
  }
});
