import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { assertStrictEquals, assertThrows } from "@std/assert";
import { Cleaner, RefError, type Resource } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, collectTill, fullCollection, garbage, keep, nextJob } from "../support/gc.ts";
import { catchingUncaught, closingSlowly, dispose, disposeAsync } from "./support.ts";
import { failWith, forget, messagesOf, needsFinalizers, recording, watched } from "./support.ts";

describe("A resource", () => {
  it("is closed once, before release returns", () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    assertEquals([resource.value, cleaner.used, closed], ["a", 1, []]);
    assertStrictEquals(resource.release(), undefined);
    assertEquals([cleaner.used, closed], [0, ["a"]]);
    resource.release();
    dispose(resource);
    assertEquals([cleaner.used, closed], [0, ["a"]]);
  });

  it("is released by using", () => {
    const { cleaner, closed } = recording();
    {
      using _first = cleaner.own("first");
      using _second = cleaner.own("second");
    }
    assertEquals(closed, ["second", "first"]);
  });

  it("may have any primitive as its value, also the same one twice", () => {
    const values = [0, 0, "", undefined, null, false, NaN, Symbol.for("a")];
    const { cleaner, closed } = recording<unknown>();
    const resources = values.map((value) => cleaner.own(value));
    assertEquals(resources.map((resource) => resource.value), values);
    for (const resource of resources) resource.release();
    assertEquals(closed, values);
  });

  it("gives close the value and nothing else", () => {
    const calls: unknown[] = [];
    const cleaner = new Cleaner<number>({
      close(this: unknown, ...args: unknown[]) {
        calls.push([this, args]);
      },
    });
    cleaner.own(7).release();
    assertEquals(calls, [[undefined, [7]]]);
  });

  it("refuses value and use with a RefError once it is released", () => {
    const resource = recording().cleaner.own("a");
    resource.release();
    assertThrows(() => resource.value, RefError, "was released");
    assertThrows(() => resource.use(failWith), RefError, "was released");
  });

  it("is closed once it is collected, though its cleaner is gone", needsFinalizers, async () => {
    const closed: string[] = [];
    await forget(() => new Cleaner<string>({ close: closed.push.bind(closed) }).own("a"));
    assertEquals(closed, ["a"]);
  });

  it("stays open while it is reachable", async () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    await fullCollection();
    assertEquals([closed, resource.value], [[], "a"]);
  });

  it("is not closed again when it is collected after its release", needsFinalizers, async () => {
    const { cleaner, closed } = recording({ onForgotten: (value) => void closed.push(value) });
    await forget(() => {
      const resource = cleaner.own("a");
      resource.release();
      return resource;
    });
    assertEquals([closed, cleaner.used], [["a"], 0]);
  });

  it("lets go of its value once that is closed", async () => {
    const cleaner = new Cleaner<object>({ close() {} });
    const resources: Resource<object>[] = [];
    const probe = garbage(() => {
      resources.push(cleaner.own({}));
      return resources[0].value;
    });
    resources[0].release();
    await collected(probe);
    keep(resources);
  });

  it("counts its cost until an async close has finished", async () => {
    const { cleaner, closing } = closingSlowly();
    cleaner.own("a", { cost: 5 }).release();
    await nextJob();
    assertEquals(cleaner.used, 5);
    closing.a.resolve();
    await nextJob();
    assertEquals(cleaner.used, 0);
  });

  it("is not closed again by a parent's release in mid-close", needsFinalizers, async () => {
    const { cleaner, closed, closing } = closingSlowly();
    const parent = cleaner.own("parent");
    await forget(() => cleaner.own("child", { parent }));
    parent.release();
    assertEquals(closed, ["child"]);
    closing.child.resolve();
    await nextJob();
    assertEquals(closed, ["child", "parent"]);
  });

  it("leaves no rounding error in used", () => {
    const { cleaner } = recording();
    const resources = [0.1, 0.2, 0.3, 1e17, 0].map((cost) => cleaner.own("a", { cost }));
    for (const resource of resources) resource.release();
    assertStrictEquals(cleaner.used, 0);
  });
});

describe("use", () => {
  it("passes on what work returns or throws", () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    assertEquals(resource.use((...args) => args), ["a"]);
    assertThrows(() => resource.use(failWith), Error, "a");
    assertEquals(closed, []);
    resource.release();
    assertEquals(closed, ["a"]);
  });

  it("keeps the value open until the outermost work has returned or thrown", () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    const work = (value: string) => {
      resource.use(() => resource.release());
      assertEquals(closed, []);
      failWith(`${value} was open`);
    };
    assertThrows(() => resource.use(work), Error, "a was open");
    assertEquals(closed, ["a"]);
  });

  it("keeps the value open until every promise has settled", async () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    const [first, second] = [deferred<number>(), deferred<number>()];
    const results = [resource.use(() => first.promise), resource.use(() => second.promise)];
    resource.release();
    first.resolve(1);
    assertEquals([await results[0], closed], [1, []]);
    second.reject(new Error("second"));
    await assertRejects(() => results[1], Error, "second");
    assertEquals(closed, ["a"]);
  });

  it("returns a thenable as a Promise, and calls its then once", async () => {
    let calls = 0;
    const lazy = { then: (resolve: (rows: number) => void) => resolve(++calls) };
    const result: unknown = recording().cleaner.own("a").use(() => lazy);
    assert(result instanceof Promise);
    assertEquals([await result, calls], [1, 1]);
  });

  it("ends when the result's then cannot be read", () => {
    const { cleaner, closed } = recording();
    const resource = cleaner.own("a");
    const hostile = Object.defineProperty({}, "then", { get: () => failWith("no then") });
    assertThrows(() => resource.use(() => hostile), Error, "no then");
    resource.release();
    assertEquals(closed, ["a"]);
  });

  it("keeps a forgotten value open until the promise settles", needsFinalizers, async () => {
    const { cleaner, closed } = recording();
    const query = deferred<void>();
    const results: Promise<void>[] = [];
    const work = () => query.promise;
    await forget(() => {
      const lease = cleaner.own("a");
      results.push(lease.use(work));
      return lease;
    });
    assertEquals(closed, []);
    query.resolve();
    await results[0];
    assertEquals(closed, ["a"]);
  });
});

describe("await using", () => {
  it("waits for an async close", async () => {
    const log: string[] = [];
    const { cleaner } = recording({ close: () => nextJob().then(() => log.push("closed")) });
    {
      await using _resource = cleaner.own("a");
    }
    assertEquals([log, cleaner.used], [["closed"], 0]);
  });

  it("waits for a postponed close, also after release, and throws its error", async () => {
    const { cleaner, closing } = closingSlowly();
    const resource = cleaner.own("a");
    const work = deferred<void>();
    const result = resource.use(() => work.promise);
    resource.release();
    const disposals = [watched(disposeAsync(resource)), watched(disposeAsync(resource))];
    work.resolve();
    await result;
    await nextJob();
    assertEquals(disposals, [{ state: "pending" }, { state: "pending" }]);
    const error = new Error("a");
    closing.a.reject(error);
    await nextJob();
    assertEquals(disposals, [{ state: error }, { state: error }]);
  });

  it("throws the error of a close that is not async, and only the first time", async () => {
    const resource = recording({ close: failWith }).cleaner.own("a");
    await assertRejects(() => disposeAsync(resource), Error, "a");
    await disposeAsync(resource);
  });
});

describe("A close that fails", () => {
  it("throws from release, and counts as closed", () => {
    const { cleaner, closed } = recording({ close: failWith });
    const resource = cleaner.own("a");
    assertThrows(() => resource.release(), Error, "a");
    resource.release();
    assertEquals([closed, cleaner.used], [["a"], 0]);
  });

  it("is uncaught if it is async and nobody waits", () =>
    catchingUncaught(async (errors) => {
      const { cleaner, closing } = closingSlowly();
      cleaner.own("a").release();
      closing.a.reject(new Error("a"));
      await nextJob();
      assertEquals([messagesOf(errors), cleaner.used], [["a"], 0]);
    }));

  it("is uncaught if a use postponed it, and leaves the result of that use alone", () =>
    catchingUncaught(async (errors) => {
      const resource = recording({ close: failWith }).cleaner.own("a");
      const result = resource.use(() => {
        resource.release();
        return "result";
      });
      await nextJob();
      assertEquals([result, messagesOf(errors)], ["result", ["a"]]);
    }));

  it(
    "is uncaught after a collection, and stops no other close",
    needsFinalizers,
    () =>
      catchingUncaught(async (errors) => {
        const { cleaner } = recording({ close: failWith });
        garbage(() => ["a", "b", "c"].map((value) => cleaner.own(value)));
        await collectTill(() => errors.length === 3);
        assertEquals([messagesOf(errors).sort(), cleaner.used], [["a", "b", "c"], 0]);
      }),
  );
});

describe("onForgotten", () => {
  function reporting() {
    const log: string[] = [];
    const stacks: string[] = [];
    const cleaner = new Cleaner<string>({
      close: (value) => log.push(`close ${value}`),
      onForgotten(value, stack) {
        log.push(`forgotten ${value}`);
        stacks.push(stack);
      },
    });
    return { cleaner, log, stacks };
  }

  it("comes before close, with the stack of own as text", needsFinalizers, async () => {
    const { cleaner, log, stacks } = reporting();
    cleaner.own("released").release();
    await forget(function leakyCaller() {
      const resource = cleaner.own("a");
      keep(resource); // JavaScriptCore leaves the caller of a tail call out of the stack.
      return resource;
    });
    assertEquals(log, ["close released", "forgotten a", "close a"]);
    assertEquals(typeof stacks[0], "string");
    assertMatch(stacks[0].split("\n")[0], /leakyCaller/);
  });

  it("has the stack of an open that had to wait", needsFinalizers, async () => {
    const stacks: string[] = [];
    const { cleaner } = recording({ limit: 1, onForgotten: (_, stack) => void stacks.push(stack) });
    const first = cleaner.own("first");
    (function leakyCaller() {
      void cleaner.open(() => "a");
    })();
    first.release();
    await collectTill(() => stacks.length > 0);
    assertMatch(stacks[0].split("\n")[0], /leakyCaller/);
  });

  it("does not hold the object whose constructor made the resource", needsFinalizers, async () => {
    const { cleaner, log } = reporting();
    class Wrapper {
      readonly file = cleaner.own("a");
    }
    garbage(() => new Wrapper());
    await collectTill(() => log.length === 2);
  });

  it("is the only reason to capture a stack", () => {
    const original = Object.getOwnPropertyDescriptor(globalThis, "Error")!;
    let errors = 0;
    const makeError = () => ({ stack: `${++errors}` });
    const counting = new Proxy(Error, {
      construct: makeError,
      apply: makeError,
      get: (target, key) => key === "captureStackTrace" ? makeError : Reflect.get(target, key),
    });
    const [plain, reported] = [recording().cleaner, reporting().cleaner];
    Object.defineProperty(globalThis, "Error", { ...original, value: counting });
    const counts = [plain, reported].map((cleaner) => {
      cleaner.own("a").release();
      return errors;
    });
    Object.defineProperty(globalThis, "Error", original);
    assertEquals(counts, [0, 1]);
  });

  it(
    "does not stop close by throwing",
    needsFinalizers,
    () =>
      catchingUncaught(async (errors) => {
        const { cleaner, closed } = recording({ onForgotten: failWith });
        await forget(() => cleaner.own("a"));
        assertEquals([closed, messagesOf(errors)], [["a"], ["a"]]);
      }),
  );
});

describe("The cleaner may be called again", () => {
  it("from close, also for the resource that is closing", () => {
    const { cleaner, closed } = recording({
      close(value) {
        if (value !== "a") return;
        resource.release();
        cleaner.own("inner").release();
      },
    });
    const resource = cleaner.own("a");
    resource.release();
    assertEquals([closed, cleaner.used], [["a", "inner"], 0]);
  });

  it("from each close of a long chain, which releases the next", () => {
    const resources: Resource<number>[] = [];
    const { cleaner, closed } = recording<number>({ close: (i) => resources[i + 1]?.release() });
    for (let i = 0; i < 20_000; i++) resources.push(cleaner.own(i));
    resources[0].release();
    assertEquals([closed, cleaner.used], [resources.map((_, i) => i), 0]);
  });

  it("from a close that opens the next value of a full cleaner", async () => {
    const next: Promise<Resource<string>>[] = [];
    const { cleaner } = recording({
      limit: 1,
      close: (value): unknown => value === "a" && next.push(cleaner.open(() => "b")),
    });
    cleaner.own("a").release();
    assertEquals([(await next[0]).value, cleaner.used], ["b", 1]);
  });

  it("from make", async () => {
    const { cleaner, closed } = recording({ limit: 2 });
    const outer = await cleaner.open(async () => {
      using inner = await cleaner.open(() => "inner");
      return `${inner.value} ${cleaner.used}`;
    });
    assertEquals([outer.value, closed, cleaner.used], ["inner 2", ["inner"], 1]);
  });

  it("from onForgotten", needsFinalizers, async () => {
    const { cleaner, closed } = recording({ onForgotten: () => cleaner.own("inner").release() });
    await forget(() => cleaner.own("a"));
    assertEquals([closed, cleaner.used], [["inner", "a"], 0]);
  });
});
