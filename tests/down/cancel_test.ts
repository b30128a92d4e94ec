import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { type Monitor, monitor, weakRef } from "@weak/ref";
import { canEnterGap, collected, dropped, fullCollection, gap, garbage } from "../support/gc.ts";
import { inbox } from "../support/inbox.ts";
import { needsProcesses, runProgram } from "../support/programs.ts";
import { fixture, onlyIf } from "../support/runtime.ts";

/** A controller whose signal counts its listeners. */
function counted() {
  const controller = new AbortController(), { signal } = controller;
  const listeners = new Set<unknown>();
  for (const [name, track] of [["add", "add"], ["remove", "delete"]] as const) {
    const original = signal[`${name}EventListener`].bind(signal);
    signal[`${name}EventListener`] = (type: string, listener: never) => {
      listeners[track](listener);
      original(type, listener);
    };
  }
  return { controller, signal, listeners };
}

describe("Cancelling", () => {
  it("stops delivery and rejects down, whenever that is read", async () => {
    const { owner, downs } = inbox();
    for (const readFirst of [true, false]) {
      const { strong, weak } = weakRef(owner);
      const early = readFirst && weak.down;
      assertEquals([weak.cancel(), weak.cancel(), weak.active], [true, false, false]);
      strong.release();
      const error = await assertRejects(() => early || weak.down, Error, "cancelled");
      assertEquals([error.name, downs], ["AbortError", []]);
    }
  });

  it("works in the gap", onlyIf(canEnterGap, "no synchronous collector"), async () => {
    const { owner, downs } = inbox();
    const controller = new AbortController(), { signal } = controller;
    const monitors: Monitor[] = [];
    await gap(garbage(() => {
      const { strong, weak } = weakRef(owner);
      monitors.push(weak, monitor(strong, owner), monitor(strong, owner, { signal }));
      return strong;
    }));
    assertEquals(monitors.map((weak) => weak.active), [true, true, true]);
    assertEquals([monitors[0].cancel(), monitors[1].cancel()], [true, true]);
    controller.abort();
    await fullCollection();
    assertEquals(downs, []);
  });

  it("rejects with the reason of a signal, also one that was aborted before", async () => {
    const { owner, downs } = inbox();
    const { controller, signal, listeners } = counted();
    const before = weakRef(owner, { signal }), early = before.weak.down;
    const reason = new RangeError("enough");
    controller.abort(reason);
    assertStrictEquals(await assertRejects(() => early, RangeError), reason);
    const after = weakRef(owner, { signal });
    assertStrictEquals(await assertRejects(() => after.weak.down, RangeError), reason);
    for (const { strong, weak } of [before, after]) {
      strong.release();
      assertEquals([weak.active, weak.cancel()], [false, false]);
    }
    assertEquals([downs.length, listeners.size], [0, 0]);
  });

  it("holds when an earlier abort listener releases the handle", () => {
    const { owner, downs } = inbox();
    const controller = new AbortController();
    controller.signal.addEventListener("abort", () => strong.release());
    const { strong } = weakRef(owner, { signal: controller.signal });
    controller.abort();
    assertEquals(downs, []);
  });

  it("puts one listener on a signal, and takes it off with the last monitor", async () => {
    const { controller, signal, listeners } = counted();
    const pairs = Array.from({ length: 20 }, () => weakRef(undefined, { signal }));
    const last = pairs.pop()!;
    pairs.forEach(({ strong, weak }, i) => i % 2 ? strong.release() : weak.cancel());
    assertEquals(listeners.size, 1);
    last.strong.release();
    assertEquals(listeners.size, 0);
    const { strong, weak } = weakRef(undefined, { signal });
    controller.abort();
    await assertRejects(() => weak.down, Error);
    strong.release();
  });

  it("frees the owner and the data", async () => {
    const target = {}, monitors: Monitor<unknown>[] = [];
    const probe = dropped((data) => monitors.push(monitor<unknown>(target, () => data, { data })));
    assert(monitors[0].cancel());
    await collected(probe);
    assert(!monitors[0].active && target);
  });

  it("does not hold the object that cancelled through the error's stack trace", async () => {
    const promises: Promise<unknown>[] = [];
    class Resource {
      weak = monitor(this);
      close() {
        promises.push(this.weak.down);
        this.weak.cancel();
        return this;
      }
    }
    await collected(garbage(() => new Resource().close()));
    await assertRejects(() => promises[0], Error, "cancelled");
  });

  it("is never an unhandled rejection", needsProcesses, () => {
    const { code, lines, stderr } = runProgram(fixture("program"), ["cancelUnobserved"]);
    assertEquals([code, lines, stderr], [0, ["ended"], ""]);
  });
});
