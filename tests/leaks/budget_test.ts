import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals } from "@std/assert";
import { type Amounts, Budget } from "../../src/leaks/check/budget.ts";
import { hasAnalysis } from "./support.ts";

const CAPACITY: Amounts = { objects: 1000, native: 100_000, descriptors: 500 };

/** Makes three rounds of up to a million runs, each of which keeps one of `kind` or drops it. */
async function runRounds(kind: keyof Amounts, isKept: boolean) {
  const usage = { heap: 0, reserved: 0, objects: 0, native: 0, descriptors: 0 };
  const collect = () => Promise.resolve(void (isKept || (usage[kind] = 0)));
  const budget = new Budget({
    usage: () => ({ ...usage }),
    capacity: () => CAPACITY,
    update: () => Promise.resolve(),
    collect,
  });
  budget.update();
  let runs = 0;
  for (let round = 0; round < 3; round++) {
    budget.startRound();
    for (let done = 0, next = 1; next > 0 && done < 1_000_000;) {
      usage[kind] += next;
      done += next;
      runs += next;
      next = Math.min(await budget.affordableRuns(done, false), done);
    }
    await collect();
    budget.update();
  }
  return { runs, room: budget.room };
}

describe("the budget of a check", () => {
  for (const kind of ["objects", "native", "descriptors"] as const) {
    it(`lets three rounds keep most of its ${kind}, but not all`, hasAnalysis, async () => {
      const { runs, room } = await runRounds(kind, true);
      assert(runs < CAPACITY[kind], `the rounds kept ${runs}`);
      assert(room > 0 && room < 0.25, `${room} of it is left`);
    });
  }

  it("does not count garbage", hasAnalysis, async () => {
    const { runs, room } = await runRounds("objects", false);
    assert(runs >= 3_000_000, `the rounds ended after ${runs} runs`);
    assertEquals(room, 1);
  });
});
