// The policy for forced GCs, against a simulated clock. So its figures are exact, and take no time.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { Backoff } from "../../src/resources/backoff.ts";
import { Pacer } from "../../src/resources/pacer.ts";

const TICK_MS = 10;

interface Lease {
  /** When it comes back. One that is forgotten comes back at the next GC. */
  endsAt: number | "forgotten";
  idleSince: number | undefined;
}

/** A cleaner whose resources each cost 1. */
class Pool {
  readonly pacer: Pacer;
  readonly leases = new Set<Lease>();
  hasBlockedCallers = false;

  constructor(readonly thread: Thread, readonly limit: number) {
    this.pacer = new Pacer(this, thread.backoff, true, thread.now);
    thread.pools.add(this);
  }

  get used(): number {
    return this.leases.size;
  }

  get isPastLimit(): boolean {
    return this.used > this.limit;
  }

  own(holdMs: number | "forgotten", inUse = false): Lease {
    const endsAt = holdMs === "forgotten" ? holdMs : this.thread.now + holdMs;
    const lease = { endsAt, idleSince: inUse ? undefined : this.pacer.noteIdle(1) };
    this.leases.add(lease);
    if (this.isPastLimit) this.pacer.notePassedLimit();
    return lease;
  }

  /** Lends all that is free, and leaves callers waiting. */
  fill(holdMs: () => number | "forgotten", inUse = false): void {
    while (this.used < this.limit) this.own(holdMs(), inUse);
    if (!this.hasBlockedCallers) this.pacer.noteWaiter();
    this.hasBlockedCallers = true;
  }

  close(afterGc: boolean): void {
    for (const lease of this.leases) {
      if (lease.endsAt === "forgotten" ? !afterGc : lease.endsAt > this.thread.now) continue;
      const wasForgotten = lease.endsAt === "forgotten";
      this.leases.delete(lease);
      if (lease.idleSince !== undefined) this.pacer.noteNotIdle(1, lease.idleSince, wasForgotten);
      this.pacer.noteProgress();
      if (wasForgotten) this.pacer.noteForgotten(1);
    }
  }
}

/** A thread whose GCs each take `gcMs`. */
class Thread {
  readonly backoff = new Backoff();
  readonly pools = new Set<Pool>();
  /** When each GC began. */
  readonly gcs: number[] = [];
  now = 0;

  constructor(readonly gcMs: number) {}

  /** Runs for `duration` ms, with `step` on every tick. Returns the share of it spent on GCs. */
  run(duration: number, step: () => void = () => {}): number {
    const [start, before] = [this.now, this.gcs.length];
    while (this.now < start + duration) {
      for (const pool of this.pools) pool.close(false);
      step();
      const short = [...this.pools].map(({ pacer }) => pacer).filter((pacer) =>
        pacer.lacksCapacity
      );
      if (short.some((pacer) => pacer.isDue(this.now))) this.#collect(short);
      this.now += TICK_MS;
      for (const pacer of short) pacer.advance(TICK_MS);
    }
    return (this.gcs.length - before) * this.gcMs / (this.now - start);
  }

  /** Returns how long it takes until the next GC begins. */
  timeToGc(step?: () => void): number {
    const [start, before] = [this.now, this.gcs.length];
    while (this.gcs.length === before && this.now < start + 1e6) this.run(1, step);
    return (this.gcs[before] ?? Infinity) - start;
  }

  #collect(pacers: Pacer[]): void {
    this.backoff.noteStart();
    for (const pacer of pacers) pacer.noteGc();
    this.gcs.push(this.now);
    this.now += this.gcMs;
    this.backoff.noteEnd(this.now, this.gcMs);
    for (const pool of this.pools) pool.close(true);
  }
}

function setUp(gcMs: number, limit = 10): { thread: Thread; pool: Pool } {
  const thread = new Thread(gcMs);
  return { thread, pool: new Pool(thread, limit) };
}

for (const gcMs of [5, 100, 400, 1000]) {
  describe(`Where a GC takes ${gcMs} ms`, () => {
    it("a full pool whose values come back, or are in use, forces none", () => {
      for (const [holdMs, inUse] of [[10, false], [900, false], [30_000, true]] as const) {
        const { thread, pool } = setUp(gcMs);
        thread.run(60_000, () => pool.fill(() => holdMs, inUse));
        assertEquals(thread.gcs, []);
      }
    });

    it("a rare slow holder forces none, and a pool of slow holders only one", () => {
      let count = 0;
      const rare = () => ++count % 5000 === 0 ? 4000 : 20;
      for (const [holdMs, gcs] of [[rare, 0], [() => 1800, 1]] as const) {
        const { thread, pool } = setUp(gcMs);
        thread.run(60_000, () => pool.fill(holdMs));
        assertEquals(thread.gcs.length, gcs);
      }
    });

    it("a lease that is held for good costs under 2%, and hides no forgotten ones", () => {
      const { thread, pool } = setUp(gcMs);
      pool.own(Infinity);
      assert(thread.run(60_000, () => pool.fill(() => 20)) < 0.02);
      assert(thread.run(90_000, () => pool.fill(() => 20)) < 0.02);
      thread.run(30_000, () => pool.fill(() => 20));
      assert(thread.timeToGc(() => pool.fill(() => "forgotten")) <= 1100);
    });

    it("a new cleaner for each request costs under 2%, if it waits or passes its limit", () => {
      for (const owned of [2, 5]) {
        const thread = new Thread(gcMs);
        const share = thread.run(60_000, () => {
          for (const pool of thread.pools) if (pool.used === 0) thread.pools.delete(pool);
          const pool = new Pool(thread, 2);
          for (let i = 0; i < owned; i++) pool.own(50);
          pool.hasBlockedCallers = owned === 2;
        });
        assert(share < 0.02, `${share} with ${owned} resources`);
      }
    });

    it("stalled cleaners share one backoff", () => {
      const { thread, pool } = setUp(gcMs);
      pool.fill(() => Infinity);
      thread.run(100_000);
      const share = thread.run(200_000, () => {
        if (thread.now % 5000 < TICK_MS) new Pool(thread, 1).fill(() => Infinity);
      });
      assert(share > 0 && share < 0.02, `${share}`);
    });

    it("a busy pool recovers in about a second when nine of ten are forgotten", () => {
      const { thread, pool } = setUp(gcMs);
      thread.run(10_000, () => pool.fill(() => 20));
      let left = 9;
      assert(thread.timeToGc(() => pool.fill(() => left-- > 0 ? "forgotten" : 20)) <= 1200);
      // It has learnt that this pool forgets.
      assert(thread.timeToGc(() => pool.fill(() => "forgotten")) <= 1.2 * gcMs + 60);
    });

    it("a pool that is forgotten long into a stall recovers within 64 GC times", () => {
      const { thread, pool } = setUp(gcMs);
      pool.fill(() => Infinity);
      thread.run(300_000);
      for (const lease of pool.leases) lease.endsAt = "forgotten";
      assert(thread.timeToGc() <= 64 * Math.max(gcMs, 16) + TICK_MS);
      assertEquals(pool.used, 0);
    });

    it("one forgotten resource is found when it stalls a large pool", () => {
      const { thread, pool } = setUp(gcMs, 1000);
      pool.own("forgotten");
      pool.fill(() => Infinity, true);
      assert(thread.timeToGc() <= 1000);
    });

    it("own stays near the limit while it forgets, also after a long fruitless time", () => {
      const { thread, pool } = setUp(gcMs, 100);
      for (let i = 0; i < 99; i++) pool.own(Infinity);
      assert(thread.run(200_000, () => pool.own(20)) < 0.025);
      let peak = 0;
      thread.run(10_000, () => {
        pool.own("forgotten");
        peak = Math.max(peak, pool.used);
      });
      assert(peak <= 110, `${peak}`);
    });
  });
}

describe("The pacer", () => {
  it("collects seldom while own grows past the limit with nothing forgotten", () => {
    const { thread, pool } = setUp(100, 100);
    thread.run(10_000, () => pool.own(Infinity));
    assert(thread.gcs.length <= 9, `${thread.gcs}`);
  });

  it("wants no GC at or below the limit, and one for an own that passed it", () => {
    const { thread, pool } = setUp(5, 1);
    pool.own(Infinity);
    thread.run(10_000);
    pool.own(Infinity);
    thread.run(10_000);
    assertEquals([thread.gcs, pool.pacer.lacksCapacity], [[10_000], false]);
  });

  it("keeps the process for three GCs in a stall, one for a new waiter and one at the end", () => {
    const { thread, pool } = setUp(5);
    const { pacer } = pool;
    const causes = [
      () => pool.fill(() => Infinity),
      () => pacer.noteWaiter(),
      () => pacer.noteProcessEnding(),
    ];
    const totals = causes.map((cause) => {
      cause();
      while (pacer.needsProcess && thread.now < 1e5) thread.run(1);
      return thread.gcs.length;
    });
    assertEquals(totals, [3, 4, 5]);
    pacer.noteProcessEnding();
    assert(!pacer.needsProcess);
  });

  it("does not keep the process through the long gaps between slow GCs", () => {
    const thread = new Thread(1600);
    const pool = new Pool(thread, 5);
    pool.fill(() => Infinity);
    while (pool.pacer.needsProcess && thread.now < 1e6) thread.run(1);
    assertEquals(thread.gcs.length, 1);
    assert(thread.now < 20_000, `it was kept for ${thread.now} ms`);
  });
});
