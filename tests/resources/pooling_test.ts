// What a pool needs beyond `release`: discard, disown, strong, drain, stats and onError.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertThrows } from "@std/assert";
import { Cleaner, type CleanerOptions, RefError, type Resource } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, collectTill, fullCollection, garbage, keep, nextJob } from "../support/gc.ts";
import { catchingUncaught, closingSlowly, disposeAsync, failWith } from "./support.ts";
import { messagesOf, needsFinalizers, needsSignals, recording, watched } from "./support.ts";

/** A cleaner that logs each call of `close` and `discard`, with all of its arguments. */
function logging(options?: Partial<CleanerOptions<string>>) {
  const log: string[] = [];
  const cleaner = new Cleaner<string>({
    close: (...args) => log.push(`close ${args}`),
    discard: (...args) => log.push(`discard ${args}`),
    ...options,
  });
  return { cleaner, log };
}

describe("discard", () => {
  it("gets a discarded value, while its children and parent go to close", () => {
    const { cleaner, log } = logging();
    const parent = cleaner.own("parent");
    const broken = cleaner.own("broken", { parent });
    const child = cleaner.own("child", { parent: broken });
    broken.discard();
    parent.release();
    assertEquals(log, ["close child", "discard broken", "close parent"]);
    assertThrows(() => child.value, RefError);
  });

  it("gets a forgotten value, after onForgotten", needsFinalizers, async () => {
    const { cleaner, log } = logging({ onForgotten: (value) => log.push(`forgot ${value}`) });
    garbage(() => cleaner.own("a"));
    await collectTill(() => cleaner.used === 0);
    assertEquals(log, ["forgot a", "discard a"]);
  });

  it("is decided by the first call, even while a use postpones it", () => {
    const { cleaner, log } = logging();
    for (const [first, second] of [["release", "discard"], ["discard", "release"]] as const) {
      const resource = cleaner.own(first);
      resource.use(() => {
        resource[first]();
        resource[second]();
        log.push("used");
      });
    }
    assertEquals(log, ["used", "close release", "used", "discard discard"]);
  });

  it("defaults to close, and throws its error to the caller", () => {
    const { cleaner } = recording({ close: failWith });
    assertThrows(() => cleaner.own("broken").discard(), Error, "broken");
    assertEquals(cleaner.used, 0);
  });
});

describe("disown", () => {
  it("hands the value over, lets a waiter in, and leaves the parent", async () => {
    const { cleaner, log } = logging({ limit: 2 });
    const parent = cleaner.own("parent");
    const resource = cleaner.own("a", { parent });
    const waiter = cleaner.open(() => "next");
    assertEquals(resource.disown(), "a");
    assertEquals((await waiter).disown(), "next");
    resource.release();
    resource.discard();
    await disposeAsync(resource);
    parent.release();
    assertEquals([log, cleaner.used, cleaner.stats().closed], [["close parent"], 0, 1]);
    assertThrows(() => resource.value, RefError);
    assertThrows(() => resource.disown(), RefError, "Cannot disown");
  });

  it("refuses a parent, and changes nothing", () => {
    const { cleaner, log } = logging();
    const parent = cleaner.own("parent");
    const child = cleaner.own("child", { parent });
    assertThrows(() => parent.disown(), Error, "it has open children");
    assertEquals([parent.value, child.value, cleaner.used], ["parent", "child", 2]);
    child.release();
    assertEquals([parent.disown(), log], ["parent", ["close child"]]);
  });

  it("closes nothing when the resource is collected later", needsFinalizers, async () => {
    const { cleaner, log } = logging();
    await collected(garbage(() => {
      const resource = cleaner.own("a", { strong: true });
      resource.disown();
      return resource;
    }));
    await fullCollection();
    assertEquals(log, []);
  });
});

it("A strong resource stays open until it is released", needsFinalizers, async () => {
  const closed: string[] = [];
  const close = closed.push.bind(closed);
  // Nothing holds the cleaners either, as at the top of a module that never reads them again.
  const owned = garbage(() => new Cleaner<string>({ close }).own("owned", { strong: true }));
  const opened = await new Cleaner<string>({ close }).open(() => "opened", { strong: true })
    .then((resource) => new WeakRef(resource));
  garbage(() => new Cleaner<string>({ close }).own("control"));
  await collectTill(() => closed.length > 0);
  await fullCollection();
  assertEquals(closed, ["control"]);
  [owned, opened].forEach((probe) => (probe.deref() as Resource<string>).release());
  assertEquals(closed, ["control", "owned", "opened"]);
  await collected(owned, opened);
});

describe("drain", () => {
  it("waits for what is closing, waiting, being made or free, and refuses nothing", async () => {
    const { cleaner, closing } = closingSlowly({ limit: 1 });
    await cleaner.drain();
    cleaner.own("first").release();
    const draining = watched(cleaner.drain());
    const made = deferred<string>();
    const opening = cleaner.open(() => made.promise);
    const free = cleaner.own("free", { cost: 0 });
    const steps = [
      () => closing.first.resolve(),
      () => made.resolve("second"),
      async () => (await opening).disown(),
      () => free.release(),
      () => closing.free.resolve(),
    ];
    for (const step of steps) {
      assertEquals(draining.state, "pending");
      await step();
      await nextJob();
    }
    assertEquals(draining.state, "resolved");
  });

  it("is rejected by its own signal alone", needsSignals, async () => {
    const { cleaner } = recording();
    const resource = cleaner.own("a");
    const controller = new AbortController();
    const { signal } = controller;
    const calls = [cleaner.drain({ signal }), cleaner.drain()].map(watched);
    controller.abort("why");
    calls.push(watched(cleaner.drain({ signal })));
    await nextJob();
    assertEquals(calls.map(({ state }) => state), ["why", "pending", "why"]);
    resource.release();
    await nextJob();
    assertEquals(calls[1].state, "resolved");
  });
});

it("stats gives a new plain object of the figures", async () => {
  const { cleaner } = recording({ limit: 5, forceGc: false });
  const before = cleaner.stats();
  cleaner.own("released").release();
  cleaner.own("discarded").discard();
  const large = cleaner.own("large", { cost: 5 });
  const waiter = cleaner.open(() => "waiter");
  const none = { open: 0, waiting: 0, closed: 0, forgotten: 0, forcedGcs: 0, forcedGcMs: 0 };
  assertEquals([before, cleaner.stats()], [none, { ...none, open: 1, waiting: 1, closed: 2 }]);
  large.release();
  keep(await waiter);
});

describe("onError", () => {
  function handling(options: CleanerOptions<string>) {
    const log: string[] = [];
    const onError = (error: unknown, value: string) => log.push(`${value}: ${error}`);
    return { cleaner: new Cleaner({ ...options, onError }), log };
  }

  it("gets only the errors that no caller can catch", () =>
    catchingUncaught(async (uncaught) => {
      const { cleaner, log } = handling({
        close: (value) => value === "sync" ? failWith(value) : Promise.reject(value),
      });
      assertThrows(() => cleaner.own("sync").release(), Error, "sync");
      const awaited = watched(disposeAsync(cleaner.own("awaited")));
      cleaner.own("async").release();
      await nextJob();
      assertEquals([log, awaited.state, uncaught], [["async: async"], "awaited", []]);
    }));

  it("gets the errors about a forgotten value", needsFinalizers, async () => {
    const { cleaner, log } = handling({
      close() {},
      discard: () => failWith("discard"),
      onForgotten: (value) => value === "a" ? failWith("sync") : Promise.reject("async"),
    });
    garbage(() => [cleaner.own("a"), cleaner.own("b")]);
    await collectTill(() => log.length === 4);
    const expected = ["a: Error: discard", "a: Error: sync", "b: Error: discard", "b: async"];
    assertEquals(log.sort(), expected);
  });

  it("has its own error reported as uncaught, and the value counts as closed", () =>
    catchingUncaught(async (uncaught) => {
      const close = () => Promise.reject("close");
      const cleaner = new Cleaner({ close, onError: () => failWith("onError") });
      cleaner.own("a").release();
      await nextJob();
      assertEquals(messagesOf(uncaught), ["onError"]);
      assert(cleaner.used === 0);
    }));
});
