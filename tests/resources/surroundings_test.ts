// Resources among what real programs have around them: proxies, realms, logs, async contexts, and
// this library's own leak tests.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { Cleaner, type Resource, whyAlive } from "@weak/ref";
import { collected, collectTill, garbage, keep } from "../support/gc.ts";
import { builtin, canSnapshot, global, onlyIf, onServer, runtime } from "../support/runtime.ts";
import { disposeAsync, recording } from "./support.ts";

const needsModules = onlyIf(onServer, "no modules of Node's");

/** Wraps all that is read through it, as a reactive framework does. */
function deepProxy<T>(value: T): T {
  if (typeof value !== "object" || value === null || value instanceof Promise) return value;
  return new Proxy(value, {
    get: (target, key, receiver) => deepProxy(Reflect.get(target, key, receiver)),
  });
}

describe("A cleaner and its resources", () => {
  it("work behind a proxy, also as a parent", async () => {
    const { cleaner: plain, closed } = recording({ limit: 5 });
    const cleaner = deepProxy(plain);
    const parent = deepProxy(cleaner.own("parent"));
    const child = deepProxy(await cleaner.open(() => "child", deepProxy({ parent })));
    assertEquals([child.value, child.use((value) => value), cleaner.used], ["child", "child", 2]);
    await disposeAsync(parent);
    assertEquals(closed, ["child", "parent"]);
  });

  it("work when they are frozen, and in a subclass", () => {
    const closed: string[] = [];
    class Files extends Cleaner<string> {
      constructor() {
        super({ close: (value) => closed.push(value) });
      }
    }
    Object.freeze(Object.freeze(new Files()).own("a")).release();
    assertEquals(closed, ["a"]);
  });

  it("take the options, functions and promises of another realm", needsModules, async () => {
    const log: string[] = [];
    const foreign = builtin("vm").runInNewContext(
      `({
        options: { limit: 2, close: async (value) => { await 0; log.push(value); } },
        make: async () => "made",
        work: async (value) => { await 0; log.push("worked"); return value; },
        terms: { cost: 2 },
      })`,
      { log },
    );
    const cleaner = new Cleaner<string>(foreign.options);
    const resource = await cleaner.open(foreign.make, foreign.terms);
    const result = resource.use(foreign.work);
    await disposeAsync(resource);
    assert(result instanceof Promise);
    assertEquals([await result, log, cleaner.used], ["made", ["worked", "made"], 0]);
  });

  it("are logged by name, with their state", needsModules, () => {
    const shown = (value: unknown) => builtin("util").inspect(value).replace(/"/g, "'");
    const { cleaner } = recording<number>({ limit: 9 });
    const resource = cleaner.own(7);
    assertEquals(shown(cleaner), "Cleaner { used: 1, limit: 9 }");
    assertEquals(shown(resource), "Resource { value: 7, released: false }");
    resource.release();
    assertEquals(shown(resource), "Resource { released: true }");
  });

  const key = Symbol("key");
  const comparesSymbolKeys = onlyIf(
    onServer && !builtin("util").isDeepStrictEqual({ [key]: 1 }, { [key]: 2 }),
    "no deep equality that compares symbol keys",
  );

  it("are told apart by deep equality", comparesSymbolKeys, () => {
    const { isDeepStrictEqual } = builtin("util");
    const close = () => {};
    const cleaner = new Cleaner({ close });
    assert(!isDeepStrictEqual(cleaner, new Cleaner({ close })));
    assert(!isDeepStrictEqual(cleaner.own(1), cleaner.own(1)));
  });
});

describe("The store of an AsyncLocalStorage", () => {
  const storage = onServer && new (builtin("async_hooks").AsyncLocalStorage)();

  it("is that of the caller in a make that had to wait", needsModules, async () => {
    const { cleaner } = recording({ limit: 1 });
    const first = cleaner.own("first");
    const opening = storage.run("opener", () => cleaner.open(() => storage.getStore()));
    storage.run("releaser", () => first.release());
    assertEquals((await opening).value, "opener");
  });

  it("and the resource in it are not held by that resource", needsModules, async () => {
    const { cleaner, closed } = recording({ atExit: true, onForgotten() {} });
    garbage(() => {
      const store: unknown[] = [];
      storage.run(store, () => store.push(cleaner.own("a"), cleaner.open(() => "b")));
      return store;
    });
    await collectTill(() => closed.length === 2);
  });

  it("is not held by the collections that its request set off", needsModules, async () => {
    const { cleaner } = recording({ limit: 1 });
    const holder = cleaner.own("holder");
    const probe = garbage(() => {
      const store: unknown[] = [];
      storage.run(store, () => store.push(cleaner.own("past the limit")));
      return store;
    });
    const waiter = cleaner.open(() => "waiter"); // Keeps the collections going.
    await collected(probe);
    holder.release();
    await waiter;
  });
});

describe("whyAlive", () => {
  const onV8 = onlyIf(canSnapshot && runtime !== "bun", "no full heap snapshot");

  class Connection {
    lease: unknown;
  }

  it("explains a value that refers back to its resource", onV8, async () => {
    const cleaner = new Cleaner<Connection>({ close() {} });
    const probe = garbage(() => {
      const connection = new Connection();
      // Reached through its parent, which is folded away with the rest of the insides.
      const lease = cleaner.own(connection, { parent: cleaner.own(new Connection()) });
      connection.lease = lease;
      return lease;
    });
    const lines = (await whyAlive(probe))!.split("\n").map((line) => line.replace(/ +/g, " "));
    assertEquals(lines.slice(0, 3), [
      "Resource is still alive:",
      " the value of an open resource Connection",
      " .lease Resource",
    ]);
    assertMatch(lines[3], /Keep the resource outside of its value, or call release\(\)/);
    (probe.deref() as Resource<Connection>).release();
    await collected(probe);
  });

  it("names the value of a resource that the program holds", onV8, async () => {
    const probe = garbage(() => {
      global.lease = new Cleaner<Connection>({ close() {} }).own(new Connection());
      return global.lease.value;
    });
    const text = await whyAlive(probe);
    keep(global.lease);
    delete global.lease;
    assertMatch(text!, /globalThis\.lease +Resource\n +\.value +Connection$/);
  });

  it("explains a close that captures a resource", onV8, async () => {
    const probe = garbage(() => {
      const lease: Resource<number> = new Cleaner<number>({ close: () => lease }).own(1);
      return lease;
    });
    const text = await whyAlive(probe);
    (probe.deref() as Resource<number>).release();
    assertMatch(text!, /alive:\n +the close function of a Cleaner +function close.*\n +captures/);
  });
});
