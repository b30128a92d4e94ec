import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { isAlive, unwrap, weakMethod, weakProxy } from "@weak/ref";
import { collected, fullCollection, garbage, keep } from "../support/gc.ts";
import { wrong } from "../support/runtime.ts";

class Counter {
  #count = 0;
  arrow = (step: number) => this.add(step);
  add(step: number) {
    return this.#count += step;
  }
  #double() {
    return this.#count *= 2;
  }
  listener() {
    return weakMethod(this, this.#double);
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

  it("is the same function for the same target and method", async () => {
    const counter = new Counter(), other = new Counter();
    const add = weakMethod(counter, "add"), double = counter.listener();
    await fullCollection();
    assertStrictEquals(weakMethod(weakProxy(counter), "add"), add);
    assertStrictEquals(counter.listener(), double);
    assert(weakMethod(other, "add") !== add && other.listener() !== double);
    assertEquals([add(3), double(), isAlive(add), isAlive(double)], [3, 6, true, true]);
    assertThrows(() => unwrap(add), TypeError, "not a weak proxy");
    keep(counter);
  });

  it("keeps a function as long as its target, which the function does not keep", async () => {
    const holder = [new Counter()];
    const listen = (counter: Counter) => weakMethod(counter, () => counter.add(1));
    const listener = listen(holder[0]);
    await fullCollection();
    assertEquals(listener(), 1);
    await collected(garbage(() => holder.pop()!));
    assertEquals([listener(), isAlive(listener)], [undefined, false]);
  });

  it("keeps no function whose listener was dropped", async () => {
    const counter = new Counter();
    await collected(garbage(() => {
      const method = () => 1;
      weakMethod(counter, method);
      return method;
    }));
    keep(counter);
  });

  it("refuses a missing method and a primitive", () => {
    assertThrows(() => weakMethod(wrong({}), "run"), TypeError, '"run" is not a method');
    assertThrows(() => weakMethod(wrong("a"), "trim"), TypeError, '"a" is not an object');
  });
});
