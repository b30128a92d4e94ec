import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { collectUntil, monitor, weakRef } from "@weak/ref";
import { collected, fullCollection, garbage, keep } from "../support/gc.ts";

describe("weak.signal", () => {
  it("is one signal, aborted with an AbortError before the owner is called", () => {
    const order: string[] = [];
    const { strong, weak } = weakRef(() => order.push("owner"));
    assertStrictEquals(weak.signal, weak.signal);
    weak.signal.addEventListener("abort", () => order.push(`abort, active: ${weak.active}`));
    assert(!weak.signal.aborted);
    strong.release();
    assertEquals(order, ["abort, active: false", "owner"]);
    assertEquals(weak.signal.reason.name, "AbortError");
  });

  it("is aborted when first read afterwards", () => {
    for (const data of [undefined, {}]) {
      const { strong, weak } = weakRef(undefined, { data });
      strong.release();
      assertEquals([weak.signal.aborted, weak.signal.reason.name], [true, "AbortError"]);
    }
  });

  it("is never aborted by a cancellation", () => {
    const controller = new AbortController();
    const pairs = [weakRef(), weakRef(), weakRef(undefined, { signal: controller.signal })];
    keep(pairs[0].weak.signal);
    pairs[0].weak.cancel();
    pairs[1].weak.cancel();
    controller.abort();
    for (const { strong } of pairs) strong.release();
    assertEquals(pairs.map(({ weak }) => weak.signal.aborted), [false, false, false]);
  });

  it("removes a listener when its object goes, though nobody kept the monitor", async () => {
    const bus = new EventTarget();
    let calls = 0, aborted = false;
    const listen = (signal: AbortSignal) => {
      bus.addEventListener("tick", () => calls++, { signal });
      signal.addEventListener("abort", () => aborted = true);
    };
    const targets = [{}];
    listen(monitor(targets[0]).signal);
    await fullCollection();
    bus.dispatchEvent(new Event("tick"));
    targets.pop();
    await collectUntil(() => aborted);
    bus.dispatchEvent(new Event("tick"));
    assertEquals(calls, 1);
  });

  it("does not hold, through its reason, the object that released the handle", async () => {
    const { strong, weak } = weakRef(), { signal } = weak;
    class Releaser {
      release() {
        strong.release();
        return this;
      }
    }
    await collected(garbage(() => new Releaser().release()));
    assert(signal.aborted);
  });
});

describe("await using", () => {
  it("releases, then waits for the owner's promise", async () => {
    const order: string[] = [];
    async function owner() {
      order.push("called");
      await new Promise((resolve) => setTimeout(resolve));
      order.push("finished");
    }
    {
      await using _handle = weakRef(owner).strong;
    }
    assertEquals(order, ["called", "finished"]);
    assertEquals<unknown>(weakRef(() => Promise.resolve(1)).strong.release(), undefined);
  });

  it("throws the owner's rejection or error", async () => {
    const error = new Error("failed");
    const fail = () => {
      throw error;
    };
    for (const owner of [() => Promise.reject(error), fail]) {
      const use = async () => {
        await using _handle = weakRef(owner).strong;
      };
      assertStrictEquals(await use().catch((error) => error), error);
    }
  });

  it("does not wait when it was not the last copy to go", async () => {
    const { strong, weak } = weakRef(() => new Promise(() => {}));
    strong.release();
    {
      await using _again = strong;
    }
    assert(!weak.active);
  });
});
