import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertStrictEquals, assertThrows } from "@std/assert";
import { collectUntil, isDown, monitor, weakRef } from "@weak/ref";
import { collected, dropped, fullCollection, garbage, keep } from "../support/gc.ts";
import { assertHeapRecovers, canWeighHeap, MANY } from "../support/heap_growth.ts";
import { inbox } from "../support/inbox.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { fixture, inBrowser, wrong } from "../support/runtime.ts";
import { needsWorkers, withThreads } from "../support/threads.ts";

describe("weakRef", () => {
  const places: Record<string, (error: Error) => unknown> = {
    "as its data": (error) => error,
    "in its data": (error) => ({ id: 1, error }),
    "as the cause of its data": (cause) => Object.assign(new Error("outer"), { cause }),
    "among the errors of its data": (error) => Object.assign(new Error(), { errors: [error] }),
  };
  for (const [place, wrap] of Object.entries(places)) {
    it(`sends DOWN although its holder's constructor made an Error ${place}`, async () => {
      const { owner, downs } = inbox<unknown>();
      const errors: Error[] = [];
      class Connection {
        handle: object;
        constructor() {
          errors.push(new Error("opened here"));
          this.handle = weakRef(owner, { data: wrap(errors[0]) }).strong;
        }
      }
      await collected(garbage(() => new Connection()));
      await collectUntil(() => downs.length > 0);
      assertEquals([downs[0].reason, errors[0].message], ["collected", "opened here"]);
      assertMatch(errors[0].stack!, /Connection/);
    });
  }

  it("runs no getter of its data, and takes data that cannot be read or changed", () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    let reads = 0;
    const lazy = Object.defineProperty({}, "error", { enumerable: true, get: () => reads++ });
    const cycle = new Error();
    for (const data of [proxy, lazy, Object.freeze(new Error()), Object.assign(cycle, { cycle })]) {
      assert(weakRef(undefined, { data }).weak.cancel());
    }
    assertEquals(reads, 0);
  });

  it("fails with a hint when using is given the pair", () => {
    const pair = weakRef();
    assertThrows(
      () => {
        using _handle = wrong(pair);
        throw new Error("The block ran");
      },
      TypeError,
      "weakRef(owner).strong",
    );
    assertEquals([Object.keys(pair), pair.weak.cancel()], [["strong", "weak"], true]);
  });

  it("sends each DOWN of a long chain in which each owner releases the next", () => {
    const handles: { release(): void }[] = [];
    const order: number[] = [];
    function owner({ data }: { data: number }): void {
      order.push(data);
      handles[data + 1]?.release();
    }
    for (let data = 0; data < 20_000; data++) handles.push(weakRef(owner, { data }).strong);
    handles[0].release();
    assertEquals(order, handles.map((_, i) => i));
  });

  it("delivers one plain DOWN before release returns", async () => {
    const { owner, downs } = inbox<number>();
    const { strong, weak } = weakRef(owner, { data: 0 });
    const early = weak.down;
    assertEquals([strong.id, weak.active], [weak.id, true]);
    strong.release();
    assertEquals(downs, [{
      type: "DOWN",
      id: weak.id,
      tag: "weak_ref",
      reason: "released",
      data: 0,
    }]);
    strong.release();
    assertEquals([downs.length, weak.active, weak.cancel()], [1, false, false]);
    assertStrictEquals(weak.down, early);
    assertStrictEquals(await early, downs[0]);
  });

  it("delivers though the caller kept nothing", async () => {
    const reasons: string[] = [];
    dropped(() => weakRef((down) => reasons.push(down.reason)));
    await collectUntil(() => reasons.length > 0);
    assertEquals(reasons, ["collected"]);
  });

  it("reports only the dropped one of three handles with one owner", async () => {
    const { owner, downs } = inbox<number>();
    const handles = [0, 1, 2].map((data) => weakRef(owner, { data }).strong);
    await collected(garbage(() => handles.splice(1, 1)[0]));
    await fullCollection();
    assertEquals(downs.map((down) => down.data), [1]);
    assertEquals(new Set([...handles, ...downs].map(({ id }) => id)).size, 3);
  });

  it("is not kept alive by its monitor or the promise", async () => {
    const monitors = [weakRef().weak, weakRef().weak];
    const early = monitors[0].down;
    await collectUntil(() => !monitors.some((weak) => weak.active));
    assertEquals([(await early).reason, (await monitors[1].down).reason], [
      "collected",
      "collected",
    ]);
  });

  it("reports once a handle that was released and later collected", async () => {
    const { owner, reasons } = inbox();
    await collected(garbage(() => {
      using strong = weakRef(owner).strong;
      return strong;
    }));
    await fullCollection();
    assertEquals(reasons(), ["released"]);
  });

  it("is held by using across an await under forced collection", async () => {
    const { owner, reasons } = inbox();
    {
      using _strong = weakRef(owner).strong;
      await fullCollection();
      assertEquals(reasons(), []);
    }
    assertEquals(reasons(), ["released"]);
  });

  it("throws the owner's error from release, and is finished all the same", async () => {
    const { strong, weak } = weakRef(() => JSON.parse("{"));
    assertThrows(() => strong.release(), SyntaxError);
    strong.release();
    assertEquals([weak.active, (await weak.down).reason], [false, "released"]);
  });

  it("is finished by the time the owner runs", () => {
    const seen: boolean[] = [];
    const { strong, weak } = weakRef(() => seen.push(weak.active, weak.cancel()));
    strong.release();
    assertEquals(seen, [false, false]);
  });

  const canThrow = inBrowser ? needsWorkers : needsProcesses;
  it(
    "reports owners' errors after a collection as uncaught, and delays none",
    canThrow,
    async () => {
      const expected = [["a", "b", "c"], ["a", "b", "c"]];
      if (inBrowser) {
        await withThreads(
          1,
          async (worker) => assertEquals(await worker.call("throwingOwners"), expected),
        );
      } else {
        assertEquals(
          JSON.parse(runProgram(fixture("program"), ["throwingOwners"]).lines[0]),
          expected,
        );
      }
    },
  );

  for (const how of ["release", "cancel"]) {
    it(`frees a handle that its own data and owner refer to, after ${how}`, async () => {
      await collected(garbage(() => {
        const data = { strong: {} };
        const { strong, weak } = weakRef(() => keep(data), { data });
        data.strong = strong;
        keep(weak.down);
        how === "release" ? strong.release() : weak.cancel();
        return strong;
      }));
    });
  }

  it("names a wrong argument without running its code", () => {
    const toString = () => JSON.parse("{");
    assertThrows(() => weakRef(wrong({ toString })), TypeError, "not an object");
    const options = Object.assign(() => {}, { toString });
    assertThrows(() => weakRef(undefined, wrong(options)), TypeError, "not a function");
  });

  it("refuses a wrong owner or wrong options", () => {
    for (const owner of [null, 5, "x", {}, { postMessage: 1 }]) {
      assertThrows(() => weakRef(wrong(owner)), TypeError, "the owner must be a function");
    }
    const bad = { options: 5, signal: { signal: new AbortController() }, atExit: { atExit: "no" } };
    for (const [name, options] of Object.entries(bad)) {
      assertThrows(() => weakRef(undefined, wrong(options)), TypeError, `${name} must be`);
    }
  });
});

describe("monitor", () => {
  it("reports a target when it is collected, to each monitor, and not before", async () => {
    const { owner, downs } = inbox<string>();
    const holder = [{}];
    const monitors = ["a", "b", "c"].map((data) => monitor(holder[0], owner, { data }));
    monitors[1].cancel();
    await fullCollection();
    assertEquals(downs.length, 0);
    await collected(garbage(() => holder.pop()!));
    await fullCollection();
    assertEquals(downs.map((down) => down.data + down.reason).sort(), ["acollected", "ccollected"]);
  });

  it("leaves nothing on a target that lives on", canWeighHeap, async () => {
    const target = {}, aborted = AbortSignal.abort();
    await assertHeapRecovers(() => {
      // Few are active at a time, because the engine's tables keep the size of their peak.
      for (let batch = 0; batch < MANY / 100; batch++) {
        const controller = new AbortController();
        for (let i = 0; i < 100; i++) {
          monitor(target).cancel();
          monitor(target, undefined, { signal: controller.signal });
          monitor(target, undefined, { signal: aborted });
        }
        controller.abort();
      }
    });
    keep(target, aborted);
  });

  it("refuses a primitive, and a target that is its own owner, data or signal", () => {
    assertThrows(() => monitor(wrong(1)), TypeError, "Cannot monitor 1: only objects");
    const fn = () => {}, { signal } = new AbortController();
    assertThrows(() => monitor(fn, fn), TypeError, "its own owner");
    assertThrows(() => monitor(fn, undefined, { data: fn }), TypeError, "its own owner");
    assertThrows(() => monitor(signal, fn, { signal }), TypeError, "its own owner");
  });
});

describe("isDown", () => {
  it("accepts a DOWN and its clone, and nothing that only looks like one", async () => {
    const { strong, weak } = weakRef();
    strong.release();
    const down = await weak.down;
    assert(isDown(structuredClone(down)));
    for (const reason of ["collected", "exit"]) assert(isDown({ ...down, reason }));
    for (const field of ["type", "tag", "id", "reason"]) assert(!isDown({ ...down, [field]: 1 }));
    for (const other of [null, undefined, "DOWN", {}]) assert(!isDown(other));
  });
});
