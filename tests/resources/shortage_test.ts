// No test here forces a collection itself: the cleaner has to.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import type { Cleaner, Resource } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { freezeTime } from "../support/fake_timers.ts";
import { garbage, keep, nextJob, until } from "../support/gc.ts";
import { global, onlyIf, runtime } from "../support/runtime.ts";
import { needsFinalizers, recording } from "./support.ts";

const canCount = onlyIf(
  global.FinalizationRegistry && (global.Bun || global.gc),
  "no collector whose calls can be counted",
);

interface Forced {
  count: number;
  /** Is called just before each forced collection. */
  before?: () => unknown;
}

/** Runs `test` with a count of the collections that are forced meanwhile. */
async function counting(test: (forced: Forced) => Promise<void>): Promise<void> {
  const owner = global.Bun ?? global;
  const { gc } = owner;
  const forced: Forced = { count: 0 };
  owner.gc = (...args: unknown[]) => {
    forced.count++;
    forced.before?.();
    return gc(...args);
  };
  try {
    await test(forced);
  } finally {
    owner.gc = gc;
  }
}

const canFake = runtime === "workerd" ? onlyIf(false, "it has no other timers") : canCount;

/** Drops each resource alone, since one stray reference to an array of them would keep them all. */
function forgetSome(cleaner: Cleaner<string>, count: number): void {
  for (let i = 0; i < count; i++) garbage(() => cleaner.own("forgotten"));
}

describe("A cleaner that is short of capacity", () => {
  it("collects when open has to wait", needsFinalizers, async () => {
    const { cleaner, closed } = recording({ limit: 5 });
    forgetSome(cleaner, 5);
    (await cleaner.open(() => "next")).release();
    assert(closed.includes("forgotten"));
  });

  it("resumes the waiter where it can set timers, also on workerd", needsFinalizers, async () => {
    const { cleaner } = recording({ limit: 5 });
    forgetSome(cleaner, 5);
    using resource = await cleaner.open(() => nextJob().then(() => "next"));
    assertEquals(resource.value, "next");
  });

  it("collects for a drain, even without a limit, and counts that", needsFinalizers, async () => {
    const { cleaner } = recording();
    garbage(() => cleaner.own("forgotten", { cost: 0 }));
    // It is held until the drain has begun, so that no earlier garbage collection can find it.
    const holders = [cleaner.own("forgotten later")];
    const draining = cleaner.drain();
    await until(() => cleaner.stats().forcedGcs > 0);
    holders.length = 0;
    await draining;
    const { open, closed, forgotten, forcedGcMs } = cleaner.stats();
    assertEquals([open, closed, forgotten], [0, 2, 2]);
    assert(Number.isFinite(forcedGcMs) && forcedGcMs >= 0);
  });

  it("collects when own passes the limit", canCount, () =>
    counting(async (forced) => {
      const { cleaner } = recording({ limit: 5 });
      // They are held until then, because a GC of the engine's own would leave none to be forced.
      const holders = Array.from({ length: 6 }, () => cleaner.own("forgotten"));
      forced.before = () => holders.length = 0;
      await until(() => forced.count > 0 && cleaner.used <= 5);
    }));

  it(
    "collects again for holders that are forgotten only later",
    canCount,
    () =>
      counting(async (forced) => {
        const { cleaner } = recording({ limit: 3 });
        const holders: Resource<string>[] = [];
        for (let i = 0; i < 3; i++) keep(holders.push(cleaner.own("holder")));
        const opening = cleaner.open(() => "next");
        await until(() => forced.count >= 2);
        holders.length = 0;
        (await opening).release();
      }),
  );

  const canHideCollector = onlyIf(runtime === "chromium", "its collector cannot be hidden");

  it("uses allocation pressure where no collector is exposed", canHideCollector, async () => {
    const { gc, ArrayBuffer } = global;
    let allocated = 0;
    global.gc = undefined;
    global.ArrayBuffer = new Proxy(ArrayBuffer, {
      construct(_, [bytes]) {
        allocated += bytes;
        return new ArrayBuffer(bytes);
      },
    });
    try {
      const { cleaner, closed } = recording({ limit: 5 });
      forgetSome(cleaner, 5);
      (await cleaner.open(() => "next")).release();
      // The engine would also collect by itself in the end, but then nothing would be allocated.
      assert(closed.includes("forgotten") && allocated > 0);
    } finally {
      Object.assign(global, { gc, ArrayBuffer });
    }
  });

  it("serves a pool in which one lease in five is forgotten", needsFinalizers, async () => {
    const { cleaner } = recording<number>({ limit: 10 });
    let requests = 0;
    let peak = 0;
    async function request(id: number): Promise<void> {
      const lease = await cleaner.open(() => id);
      peak = Math.max(peak, cleaner.used);
      await lease.use(() => Promise.resolve());
      if (id % 5 > 0) lease.release();
    }
    async function client(): Promise<void> {
      while (requests < 150) await request(requests++);
    }
    await Promise.all(Array.from({ length: 16 }, client));
    assertEquals(peak, 10);
  });

  it(
    "does so too while the global timers and clocks stand still",
    canFake,
    () =>
      counting(async (forced) => {
        const { cleaner } = recording({ limit: 3 });
        const holders = [1, 2, 3].map(() => cleaner.own("holder"));
        const { setTimeout } = global;
        const thaw = freezeTime();
        try {
          const opening = cleaner.open(() => "next");
          // The engine's own collections would end the wait too, but never this count.
          for (let turn = 0; forced.count < 2; turn++) {
            assert(turn < 2000, "No second collection came");
            await new Promise((resolve) => setTimeout(resolve, 10));
          }
          holders.length = 0;
          (await opening).release();
        } finally {
          thaw();
        }
      }),
  );
});

describe("No collection is forced", () => {
  async function turns(count: number): Promise<void> {
    for (let i = 0; i < count; i++) await nextJob();
  }

  it("for values in use, for strong ones, or with forceGc: false", needsFinalizers, async () => {
    const [control, inUse, strong, disabled] = [true, true, true, false]
      .map((forceGc) => recording({ limit: 1, forceGc }).cleaner);
    const work = deferred<void>();
    const holders = [control, inUse, disabled, disabled].map((cleaner) => cleaner.own("holder"));
    holders.push(strong.own("holder", { strong: true }));
    void holders[1].use(() => work.promise);
    const waiters = [control, inUse, strong, disabled].map((cleaner) => cleaner.open(() => "next"));
    await until(() => control.stats().forcedGcs > 0);
    assertEquals([inUse, strong, disabled].map((cleaner) => cleaner.stats().forcedGcs), [0, 0, 0]);
    work.resolve();
    for (const holder of holders) holder.release();
    for (const waiter of waiters) (await waiter).release();
  });

  it("for a full pool whose values keep coming back", async () => {
    const { cleaner } = recording({ limit: 3 });
    async function client(): Promise<void> {
      for (let i = 0; i < 10; i++) {
        using _lease = await cleaner.open(() => "lease");
        await nextJob();
      }
    }
    await Promise.all(Array.from({ length: 12 }, client));
    assertEquals([cleaner.stats().closed, cleaner.stats().forcedGcs], [120, 0]);
  });

  it("without a limit, or up to it", canCount, () =>
    counting(async (forced) => {
      forgetSome(recording().cleaner, 1000);
      const { cleaner } = recording({ limit: 10 });
      forgetSome(cleaner, 9);
      const last = await cleaner.open(() => "last");
      await turns(20);
      assertEquals(forced.count, 0);
      keep(last);
    }));

  it(
    "for a shortage that ends in the job in which it began",
    canCount,
    () =>
      counting(async (forced) => {
        const { cleaner } = recording({ limit: 1 });
        const owned = [cleaner.own("a"), cleaner.own("b")];
        const opening = cleaner.open(() => "c");
        for (const resource of owned) resource.release();
        (await opening).release();
        await turns(20);
        assertEquals(forced.count, 0);
      }),
  );
});
