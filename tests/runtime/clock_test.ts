import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects } from "@std/assert";
import { collectUntil } from "@weak/ref";
import { afterRealDelay, realDelay, realNow } from "../../src/runtime/clock.ts";
import { freezeTime } from "../support/fake_timers.ts";
import { forceGc, until } from "../support/gc.ts";
import { onlyIf, runtime } from "../support/runtime.ts";

const hasRealClock = onlyIf(!["workerd", "hermes"].includes(runtime), "it has no other timers");

async function underFakeTimers(test: () => Promise<unknown>): Promise<void> {
  const thaw = freezeTime();
  try {
    await test();
  } finally {
    thaw();
  }
}

describe("The real clock", () => {
  it("waits and moves under fake timers", hasRealClock, async () => {
    const dateBefore = Date.now();
    let measured = 0;
    await underFakeTimers(async () => {
      const start = realNow();
      await realDelay(30);
      measured = realNow() - start;
    });
    // Timers and clocks round to milliseconds, each in its own way.
    assert(measured >= 25, `the clock moved by ${measured} ms`);
    assert(Date.now() - dateBefore >= 25);
  });

  it("does not call back a timer that was cancelled", async () => {
    const fired: string[] = [];
    afterRealDelay(1, () => fired.push("cancelled"))();
    afterRealDelay(2, () => fired.push("kept"));
    while (fired.length === 0) await realDelay(5);
    assertEquals(fired, ["kept"]);
  });

  const onWebKit = onlyIf(runtime === "webkit", "only WebKit collects a pending signal");
  it("calls back a timer that nothing else holds, while the collector runs", onWebKit, async () => {
    let fired = 0;
    for (let started = 1; started <= 60; started++) {
      afterRealDelay(1, () => fired++);
      forceGc();
      await until(() => fired === started);
    }
    assertEquals(fired, 60);
  });

  it(
    "ends a leak test under fake timers",
    hasRealClock,
    () =>
      underFakeTimers(() =>
        assertRejects(() => collectUntil(() => false, { timeout: 20 }), Error, "after 20 ms")
      ),
  );
});
