import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import type { Resource } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, collectTill, garbage, keep, nextJob } from "../support/gc.ts";
import { catchingUncaught, closingSlowly, failWith, messagesOf } from "./support.ts";
import { needsFinalizers, needsSignals, recording, watched } from "./support.ts";

/** A cleaner whose `open(name, cost)` records the calls of `make`. */
function queueing(limit: number) {
  const { cleaner, closed } = recording({ limit });
  const made: string[] = [];
  function open(name: string, cost = 1, signal?: AbortSignal): Promise<Resource<string>> {
    const make = () => {
      made.push(name);
      return name;
    };
    return cleaner.open(make, { cost, signal });
  }
  return { cleaner, closed, made, open };
}

describe("open", () => {
  it("owns what make returns or resolves with, and passes it nothing", async () => {
    const { cleaner, closed } = recording<unknown>();
    const thenable = { then: (resolve: (value: string) => void) => resolve("thenable") };
    const makers = [
      () => "plain",
      () => Promise.resolve("promise"),
      () => thenable,
      function (this: unknown, ...args: unknown[]) {
        return [this, args];
      },
    ];
    for (const make of makers) (await cleaner.open(make)).release();
    assertEquals(closed, ["plain", "promise", "thenable", [undefined, []]]);
  });

  it("counts a value while it is being made", async () => {
    const { cleaner } = recording();
    const made = deferred<string>();
    const opening = cleaner.open(() => made.promise, { cost: 3 });
    assertEquals(cleaner.used, 3);
    made.resolve("a");
    (await opening).release();
    assertEquals(cleaner.used, 0);
  });

  it("calls make only when the cost fits, first come first served", async () => {
    const { cleaner, made, open } = queueing(3);
    const first = await open("first", 2);
    const waiting = [open("large", 3), open("small"), open("free", 0)];
    await nextJob();
    assertEquals([made, cleaner.used], [["first"], 2]);
    first.release();
    const large = await waiting[0];
    await nextJob();
    assertEquals([made, cleaner.used], [["first", "large"], 3]);
    large.release();
    const rest = await Promise.all(waiting);
    assertEquals([made, cleaner.used], [["first", "large", "small", "free"], 1]);
    keep(rest);
  });

  it("lets no newcomer overtake a waiter that has just got its room", async () => {
    const { made, open } = queueing(2);
    const first = await open("first", 2);
    const waiter = open("waiter");
    first.release();
    assertEquals(made, ["first"]);
    await Promise.all([waiter, open("newcomer")]);
    assertEquals(made, ["first", "waiter", "newcomer"]);
  });

  it("waits for what own has put past the limit", async () => {
    const { cleaner, made, open } = queueing(1);
    const owned = [cleaner.own("a"), cleaner.own("b", { cost: 5 })];
    const opening = open("c");
    assertEquals(cleaner.used, 6);
    owned[1].release();
    await nextJob();
    assertEquals(made, []);
    owned[0].release();
    assertEquals((await opening).value, "c");
  });

  it("gets room only when an async close has finished, even by failing", () =>
    catchingUncaught(async (errors) => {
      const { cleaner, closing } = closingSlowly({ limit: 1 });
      cleaner.own("a").release();
      const opening = watched(cleaner.open(() => "b"));
      await nextJob();
      assertEquals(opening.state, "pending");
      closing.a.reject(new Error("a"));
      await nextJob();
      assertEquals([opening.state, messagesOf(errors)], ["resolved", ["a"]]);
    }));

  it("rejects with the error of make, closes nothing, and gives the room to the next", async () => {
    const { cleaner, closed } = recording({ limit: 1 });
    const calls = [
      watched(cleaner.open(() => Promise.reject(new Error("async")))),
      watched(cleaner.open(() => failWith("sync"))),
    ];
    const last = await cleaner.open(() => "last");
    assertEquals(messagesOf(calls.map(({ state }) => state)), ["async", "sync"]);
    assertEquals([closed, cleaner.used, last.value], [[], 1, "last"]);
  });

  it("gets the whole limit after fractional costs, beside a resource that is free", async () => {
    const { cleaner, made, open } = queueing(0.7);
    const free = cleaner.own("free", { cost: 0 });
    const parts = [0.1, 0.2, 0.3].map((cost) => cleaner.own("part", { cost }));
    for (const part of parts) part.release();
    assertStrictEquals(cleaner.used, 0);
    await open("whole", 0.7);
    assertEquals(made, ["whole"]);
    keep(free);
  });

  it("fits three costs of 0.1 into a limit of 0.3, and no more", async () => {
    const { cleaner, made, open } = queueing(0.3);
    const calls = [open("a", 0.1), open("b", 0.1), open("c", 0.1), open("tiny", 1e-9)];
    await nextJob();
    assertEquals(made, ["a", "b", "c"]);
    for (const call of calls) (await call).release();
    assertStrictEquals(cleaner.used, 0);
    (await open("whole", 0.1 + 0.2)).release();
  });

  it("keeps small costs beside huge ones", () => {
    const { cleaner } = recording();
    const small = [1, 0.25, 3].map((cost) => cleaner.own("small", { cost }));
    for (const cost of [1e18, 1e300, Number.MAX_VALUE]) {
      const huge = [cleaner.own("huge", { cost }), cleaner.own("huge", { cost })];
      assertStrictEquals(cleaner.used, 2 * cost);
      for (const resource of huge) resource.release();
      assertStrictEquals(cleaner.used, 4.25);
    }
    keep(small);
  });

  it("keeps used right to rounding, whatever the costs and their order", () => {
    const cost = fc.double({ min: 0, max: 1e300, noNaN: true });
    const property = fc.property(fc.array(fc.tuple(cost, fc.nat())), (steps) => {
      const { cleaner } = recording<number>();
      const open = steps.map(([cost]) => cleaner.own(cost, { cost }));
      for (const [, choice] of steps) {
        open.splice(choice % open.length, 1)[0].release();
        const expected = open.reduce((sum, { value }) => sum + value, 0);
        assert(Math.abs(cleaner.used - expected) <= expected * open.length * Number.EPSILON);
      }
      assertStrictEquals(cleaner.used, 0);
    });
    fc.assert(property, { seed: 20261226, numRuns: 200 });
  });

  it("rejects a cost above the limit with a RangeError", async () => {
    const { cleaner, made, open } = queueing(2);
    await assertRejects(() => open("a", 3), RangeError, "3 can never fit the limit of 2");
    assertEquals([made, cleaner.used], [[], 0]);
  });

  it("serves 20,000 waiters in order, without overflowing the stack", async () => {
    const { cleaner, closed } = recording<number>({ limit: 1 });
    const first = cleaner.own(0);
    const numbers = Array.from({ length: 20_000 }, (_, i) => i + 1);
    const done = numbers.map((n) => cleaner.open(() => n).then((resource) => resource.release()));
    first.release();
    await Promise.all(done);
    assertEquals(closed.findIndex((n, i) => n !== i), -1);
    assertEquals([closed.length, cleaner.used], [20_001, 0]);
  });
});

describe("An aborted signal", () => {
  const reasonOf = (promise: Promise<unknown>) => promise.then(() => "resolved", (error) => error);

  it("rejects a new call with its reason, before make", needsSignals, async () => {
    const { cleaner, made, open } = queueing(1);
    assertStrictEquals(await reasonOf(open("a", 1, AbortSignal.abort("why"))), "why");
    assertEquals([made, cleaner.used], [[], 0]);
  });

  it("takes a waiter out of the queue, and lets in those behind it", needsSignals, async () => {
    const { cleaner, made, open } = queueing(2);
    const controller = new AbortController();
    const first = await open("first");
    const [large, small] = [open("large", 2, controller.signal), open("small")];
    controller.abort();
    assertStrictEquals(await reasonOf(large), controller.signal.reason);
    const resources = [first, await small];
    assertEquals([made, cleaner.used], [["first", "small"], 2]);
    keep(resources);
  });

  it("skips make for a waiter that has just got its room", needsSignals, async () => {
    const { cleaner, made, open } = queueing(1);
    const controller = new AbortController();
    const first = cleaner.own("first");
    const [aborted, next] = [open("aborted", 1, controller.signal), open("next")];
    first.release();
    controller.abort("why");
    assertEquals([await reasonOf(aborted), (await next).value, made], ["why", "next", ["next"]]);
  });

  it("rejects at once in mid-make, and closes the late value", needsSignals, async () => {
    const { cleaner, closed } = recording({ onForgotten: failWith });
    const controller = new AbortController();
    const made = deferred<string>();
    const opening = cleaner.open(() => made.promise, { signal: controller.signal });
    controller.abort("why");
    assertEquals([await reasonOf(opening), cleaner.used], ["why", 1]);
    made.resolve("late");
    await nextJob();
    assertEquals([closed, cleaner.used], [["late"], 0]);
  });

  it(
    "drops the error of a make that fails afterwards",
    needsSignals,
    () =>
      catchingUncaught(async (errors) => {
        const { cleaner } = recording();
        const controller = new AbortController();
        const made = deferred<string>();
        const opening = cleaner.open(() => made.promise, { signal: controller.signal });
        controller.abort("why");
        made.reject(new Error("aborted too"));
        assertEquals(await reasonOf(opening), "why");
        await nextJob();
        assertEquals([errors, cleaner.used], [[], 0]);
      }),
  );

  it("is heeded when make aborts it and our listener is stopped", needsSignals, async () => {
    const { cleaner, closed } = recording();
    const controller = new AbortController();
    controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
    const make = () => {
      controller.abort("why");
      return "a";
    };
    assertEquals(await reasonOf(cleaner.open(make, { signal: controller.signal })), "why");
    assertEquals([closed, cleaner.used], [["a"], 0]);
  });

  it("leaves a resource alone that was already opened", needsSignals, async () => {
    const { closed, open } = queueing(1);
    const controller = new AbortController();
    const resource = await open("a", 1, controller.signal);
    controller.abort();
    assertEquals([closed, resource.value], [[], "a"]);
  });

  it("of a polyfill that has no reason rejects with an AbortError", async () => {
    const signal = { aborted: true, addEventListener() {} } as unknown as AbortSignal;
    const error = await reasonOf(queueing(1).open("a", 1, signal));
    assertEquals(error.name, "AbortError");
  });

  it("leaves nothing of a waiter in the queue", needsSignals, async () => {
    const { cleaner } = recording({ limit: 1 });
    const first = cleaner.own("first");
    const ahead = cleaner.open(() => "ahead");
    await collected(garbage(() => {
      const controller = new AbortController();
      const make = () => "a";
      cleaner.open(make, { signal: controller.signal, parent: first }).catch(() => {});
      controller.abort("why");
      return make;
    }));
    first.release();
    await ahead;
  });
});

describe("A signal that lives on", () => {
  it("has one listener for all waiters, and none afterwards", async () => {
    const listeners = new Set<unknown>();
    const signal = {
      aborted: false,
      addEventListener: (_: string, listener: unknown) => listeners.add(listener),
      removeEventListener: (_: string, listener: unknown) => listeners.delete(listener),
    } as unknown as AbortSignal;
    const { cleaner, open } = queueing(1);
    const first = cleaner.own("first");
    const done = ["a", "b"].map((name) => open(name, 1, signal).then((r) => r.release()));
    done.push(cleaner.open(() => failWith("c"), { signal }).then(keep, keep));
    assertEquals(listeners.size, 1);
    first.release();
    await Promise.all(done);
    assertEquals(listeners.size, 0);
  });

  it("does not hold the resource", needsFinalizers, async () => {
    const { closed, open } = queueing(1);
    const { signal } = new AbortController();
    void open("a", 1, signal);
    await collectTill(() => closed.length === 1);
    keep(signal);
  });
});
