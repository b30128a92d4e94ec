import { describe, it } from "node:test";
import { assertEquals, assertThrows } from "@std/assert";
import { weakMethod, weakProxy } from "@weak/ref";
import { collected, fullCollection, garbage, keep } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";

class Counter {
  #count = 0;
  arrow = (step: number) => this.add(step);
  add(step: number) {
    return this.#count += step;
  }
}

describe("weakMethod", () => {
  it("calls the current method of a live target, also through a weak proxy", async () => {
    const counter = new Counter();
    const add = weakMethod(weakProxy(counter), "add"), arrow = weakMethod(counter, "arrow");
    await fullCollection();
    assertEquals([add(1), arrow(2)], [1, 3]);
    counter.arrow = () => -1;
    assertEquals(arrow(1), -1);
    keep(counter);
  });

  for (const name of ["add", "arrow"] as const) {
    it(`does nothing once the target of ${name} is gone`, async () => {
      let listener!: (step: number) => number | undefined;
      await collected(garbage(() => {
        const counter = new Counter();
        listener = weakMethod(counter, name);
        return counter;
      }));
      assertEquals(listener(1), undefined);
    });
  }

  it("refuses a missing method and a primitive", () => {
    assertThrows(() => weakMethod(wrong({}), "run"), TypeError, '"run" is not a method');
    assertThrows(() => weakMethod(wrong("a"), "trim"), TypeError, '"a" is not an object');
  });
});
