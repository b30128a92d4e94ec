// The collection policy, against a simulated clock. So its figures are exact, and take no time.
import { describe, it } from "node:test";
import { assert, assertEquals } from "@std/assert";
import { Pacer } from "../../src/resources/pacer.ts";

/** A cleaner, on a heap whose collections each take `cost` ms. */
class Simulation {
  readonly load = { limit: 100, used: 100, hasWaiters: false };
  readonly pacer = new Pacer(this.load);
  /** When each collection began. */
  readonly collections: number[] = [];
  /** How much of `used` the next collection would free. */
  forgotten = 0;
  now = 0;
  #last = { endedAt: -Infinity, cost: 0 };

  constructor(readonly cost: number) {}

  wait(): void {
    this.pacer.noteWaiter();
    this.load.hasWaiters = true;
  }

  own(cost: number): void {
    this.load.used += cost;
    if (this.load.used > this.load.limit) this.pacer.notePassedLimit();
  }

  /** Runs for `duration` ms, with `step` every 10 ms. Returns the share of it spent collecting. */
  run(duration: number, step: () => void = () => {}): number {
    const [start, before] = [this.now, this.collections.length];
    while (this.now < start + duration) {
      step();
      if (this.pacer.isDue(this.now, this.#last)) this.#collect();
      this.now += 10;
    }
    return (this.collections.length - before) * this.cost / (this.now - start);
  }

  /** Returns how long it takes until what is forgotten has been freed. */
  timeToReclaim(step?: () => void): number {
    const start = this.now;
    while (this.forgotten > 0 && this.now < start + 1e6) this.run(1, step);
    return this.now - start;
  }

  #collect(): void {
    this.pacer.noteCollection(this.now, this.#last);
    this.collections.push(this.now);
    this.now += this.cost;
    this.#last = { endedAt: this.now, cost: this.cost };
    if (this.forgotten === 0) return;
    if (!this.load.hasWaiters) this.load.used -= this.forgotten;
    this.pacer.noteProgress();
    this.pacer.noteReclaimed(this.forgotten);
    this.forgotten = 0;
  }
}

function busyPool(cost: number): { simulation: Simulation; turnOver: () => void } {
  const simulation = new Simulation(cost);
  simulation.wait();
  return { simulation, turnOver: () => simulation.pacer.noteProgress() };
}

for (const cost of [5, 30, 100, 200]) {
  describe(`Where a collection takes ${cost} ms`, () => {
    it("a busy, full pool spends under 6.5% of ten seconds on them, and 2% later", () => {
      const { simulation, turnOver } = busyPool(cost);
      assert(simulation.run(10_000, turnOver) < 0.065);
      assert(simulation.run(600_000, turnOver) < 0.02);
      assertEquals(simulation.collections[0], 0);
    });

    it("a full pool with slow holders spends under 4% on them", () => {
      for (const holdMs of [50, 300, 1500, 20_000]) {
        const { simulation, turnOver } = busyPool(cost);
        let nextRelease = holdMs;
        const share = simulation.run(120_000, () => {
          if (simulation.now < nextRelease) return;
          nextRelease += holdMs;
          turnOver();
        });
        assert(share < 0.04, `${share} with holders of ${holdMs} ms`);
      }
    });

    it("a busy pool that seldom forgets does not collect at once for each", () => {
      const { simulation, turnOver } = busyPool(cost);
      const share = simulation.run(120_000, () => {
        turnOver();
        simulation.forgotten = 1;
      });
      assert(share < 0.025, `${share}`);
    });

    it("a busy pool that is suddenly all forgotten recovers at once", () => {
      const { simulation, turnOver } = busyPool(cost);
      simulation.run(60_000, turnOver);
      simulation.forgotten = 100;
      assert(simulation.timeToReclaim() <= 1.25 * cost + 30);
    });

    it("a pool that is forgotten long into a stall recovers within the cap", () => {
      for (const stallMs of [100, 3333, 3_600_000]) {
        const { simulation } = busyPool(cost);
        simulation.run(stallMs);
        for (const limit of [Math.max(1000, 30 * cost), cost / 4]) {
          simulation.forgotten = 100;
          assert(simulation.timeToReclaim() <= limit + cost + 30);
        }
      }
    });

    it("own stays near the limit while it forgets, also after a long fruitless time", () => {
      const simulation = new Simulation(cost);
      simulation.run(60_000, () => simulation.own(simulation.load.used > 100 ? -1 : 2));
      assert(simulation.collections.length * cost < 0.025 * 60_000);
      let peak = 0;
      simulation.run(10_000, () => {
        simulation.own(1);
        simulation.forgotten++;
        peak = Math.max(peak, simulation.load.used);
      });
      assert(peak <= 110, `${peak}`);
    });
  });
}

describe("The pacer", () => {
  it("makes fruitless collections ever rarer", () => {
    const { simulation, turnOver } = busyPool(5);
    simulation.run(10_000, turnOver);
    const gaps = simulation.collections.slice(1).map((at, i) => at - simulation.collections[i]);
    assert(gaps.length >= 4 && gaps.every((gap, i) => i === 0 || gap > gaps[i - 1]), `${gaps}`);
  });

  it("collects seldom while own grows past the limit with nothing forgotten", () => {
    const simulation = new Simulation(100);
    simulation.run(10_000, () => simulation.own(1));
    assert(simulation.collections.length <= 9, `${simulation.collections}`);
  });

  it("wants none at or below the limit, and one for an own that passed it", () => {
    const simulation = new Simulation(5);
    simulation.run(10_000, () => simulation.own(0));
    assertEquals(simulation.collections, []);
    simulation.own(1);
    simulation.run(10_000);
    assertEquals([simulation.collections, simulation.pacer.isShort], [[10_000], false]);
  });

  it("owes a waiter a collection for a second, a new waiter one, and an idle process one", () => {
    const { simulation } = busyPool(5);
    const { pacer } = simulation;
    simulation.run(900);
    assert(pacer.owesCollection);
    for (const cause of [() => {}, () => simulation.wait(), () => pacer.noteIdleProcess()]) {
      cause();
      assert(pacer.owesCollection);
      simulation.run(1200);
      assert(!pacer.owesCollection);
    }
    pacer.noteIdleProcess();
    assert(!pacer.owesCollection);
  });
});
