import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { Expiry } from "../../src/leaks/expiry.ts";
import { hasAnalysis } from "./support.ts";

/** The advice on each of some snapshots, which have so many timers, and the wait that results. */
function adviceOn(timers: number[]): (string | number)[] {
  const expiry = new Expiry();
  let age = 0;
  const answers = timers.map((count) => {
    const advice = expiry.adviseOn(count, age);
    age = advice.type === "take it again" ? advice.afterMs : expiry.waitMs;
    return advice.type === "take it again" ? age : advice.type;
  });
  return [...answers, expiry.waitMs];
}

describe("The wait for timers", () => {
  it("is none while their number stays about the same", hasAnalysis, () => {
    assertEquals(adviceOn([10, 14, 12]), ["use it", "use it", "use it", 0]);
  });

  it("lasts until they have fired, and then the check starts over", hasAnalysis, () => {
    assertEquals(adviceOn([20, 120, 120, 0, 0]), [
      "use it",
      500,
      2500,
      "start over",
      "use it",
      2500,
    ]);
  });

  it("is tried only once for timers that never fire", hasAnalysis, () => {
    assertEquals(
      adviceOn([20, 120, 120, 120, 120, 427]),
      ["use it", 500, 2500, 6000, "use it", "use it", 0],
    );
  });
});
