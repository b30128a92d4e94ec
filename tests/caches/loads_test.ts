import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { WeakCache } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import {
  canEnterGap,
  collected,
  dropped,
  forceGc,
  fullCollection,
  gap,
  nextJob,
  type Probe,
} from "../support/gc.ts";
import { global, onlyIf, runtime, wrong } from "../support/runtime.ts";
import { type Item, items } from "../support/subjects.ts";

type Cache = WeakCache<number, Item>;

const [loaded, inserted] = items(2);
const optional = { optional: true };
const newCache = (keep = 0): Cache => new WeakCache({ keep });

const INSERTS: Record<string, (cache: Cache) => Item> = {
  getOrInsert: (cache) => cache.getOrInsert(1, inserted),
  getOrInsertComputed: (cache) => cache.getOrInsertComputed(1, () => inserted),
};

for (const [name, insert] of Object.entries(INSERTS)) {
  describe(`When ${name} stores a value during a load`, () => {
    it("every caller gets that value, whatever the loader finds", async () => {
      for (const found of [loaded, undefined]) {
        const cache = newCache(), load = deferred<Item>();
        const calls = [cache.getOrLoad(1, () => load.promise), cache.getOrLoad(1, wrong(Object))];
        insert(cache);
        calls.push(cache.getOrLoad(1, () => loaded));
        load.resolve(found!);
        assert([...await Promise.all(calls), cache.get(1)].every((value) => value === inserted));
      }
    });

    it("so do those of loads that a delete or clear has overruled", async () => {
      const cache = newCache(), load = deferred<Item>();
      const calls = [() => cache.delete(1), () => cache.clear(), () => {}].map((overrule) => {
        const call = cache.getOrLoad(1, () => load.promise);
        overrule();
        return call;
      });
      await fullCollection();
      insert(cache);
      load.resolve(loaded);
      assert((await Promise.all(calls)).every((value) => value === inserted));
    });

    it("a load that starts after its deletion gets its own value", async () => {
      const cache = newCache();
      const before = cache.getOrLoad(1, () => loaded);
      insert(cache);
      cache.delete(1);
      const after = cache.getOrLoad(1, () => loaded);
      cache.delete(1);
      assertEquals([await before, await after], [inserted, loaded]);
    });

    it("its callers get that value even if a set or delete follows", async () => {
      for (const write of [(c: Cache) => c.set(1, { id: 9 }), (c: Cache) => c.delete(1)]) {
        const cache = newCache(1), call = cache.getOrLoad(1, () => loaded);
        insert(cache);
        write(cache);
        assertStrictEquals(await call, inserted);
        assert(cache.get(1) !== inserted && cache.get(1) !== loaded);
      }
    });

    it("the loader may be the one that stores it, and its callers wait for it", async () => {
      const cache = newCache();
      let hasFinished = false;
      const value = await cache.getOrLoad(1, async () => {
        insert(cache);
        await nextJob();
        hasFinished = true;
        return loaded;
      });
      assertEquals([value, hasFinished], [inserted, true]);
    });

    it("the loader's failure still reaches its callers, and the value stays", async () => {
      const cache = newCache();
      const call = cache.getOrLoad(1, () => Promise.reject(new URIError()));
      insert(cache);
      await assertRejects(() => call, URIError);
      assertStrictEquals(cache.get(1), inserted);
    });
  });
}

describe("getOrLoad", () => {
  it("answers with an inserted value that nobody else holds, and then lets go of it", async () => {
    const cache = newCache(), load = deferred<Item>();
    const id = cache.getOrLoad(1, () => load.promise).then(({ id }) => id);
    const probe = dropped((item) => cache.getOrInsert(1, item), 7);
    await fullCollection();
    load.resolve(loaded);
    assertEquals(await id, 7);
    await collected(probe);
  });

  it("is not overruled by an insertion that is refused", async () => {
    const cache = newCache(), call = cache.getOrLoad(1, () => loaded);
    assertThrows(() => cache.getOrInsert(1, wrong(0)), TypeError);
    assertEquals([await call, cache.get(1)], [loaded, loaded]);
  });

  for (const nothing of [undefined, null]) {
    it(`with optional, resolves with undefined for ${nothing} and stores nothing`, async () => {
      const cache = newCache(1);
      assertStrictEquals(await cache.getOrLoad(1, () => nothing, optional), undefined);
      assertEquals(cache.size, 0);
      assertStrictEquals(await cache.getOrLoad(1, () => loaded, optional), loaded);
      assertStrictEquals(cache.get(1), loaded);
    });

    it(`answers each caller of a load that gives ${nothing} as it asked`, async () => {
      for (const order of [[true, false], [false, true]]) {
        const cache = newCache();
        let loads = 0;
        const load = () => (loads++, nothing);
        const calls = order.map((optional) => cache.getOrLoad(1, load, { optional }));
        const error = await assertRejects(() => calls[order.indexOf(false)], TypeError);
        assert(error.message.includes(`gave ${nothing}`), error.message);
        assert(error.message.includes("{ optional: true }"), error.message);
        assertEquals([await calls[order.indexOf(true)], loads], [undefined, 1]);
      }
    });
  }

  it("with optional, still refuses other primitives and a loader that waits for itself", async () => {
    const cache = newCache();
    await assertRejects(() => cache.getOrLoad(1, wrong(() => 0), optional), TypeError, "gave 0");
    const again = () => cache.getOrLoad(1, () => loaded);
    await assertRejects(() => cache.getOrLoad(1, again, optional), TypeError, "own key");
  });

  it("rejects bad options, also for a key that has a value", async () => {
    const cache = newCache().set(1, loaded);
    const loadWith = (options: unknown) => () => cache.getOrLoad(1, () => loaded, wrong(options));
    await assertRejects(loadWith(true), TypeError, "options must be an object");
    await assertRejects(loadWith({ optional: 1 }), TypeError, "optional must be true or false");
  });

  it("lets callers join a load that never settles, until its key is written to", async () => {
    const cache = newCache();
    let loads = 0;
    const stall = () => (loads++, deferred<Item>().promise);
    void cache.getOrLoad(1, stall);
    await fullCollection();
    void cache.getOrLoad(1, stall);
    cache.delete(1);
    assertEquals([loads, await cache.getOrLoad(1, () => loaded)], [1, loaded]);
  });

  it("keeps every key whose value is one shared marker", async () => {
    const cache = newCache(1), marker = { id: -1 };
    for (let id = 0; id < 5; id++) await cache.getOrLoad(id, () => marker);
    await fullCollection();
    assertEquals([cache.prune().size, cache.get(0)], [5, marker]);
  });

  const collectsAtOnce = onlyIf(canEnterGap, "no synchronous collection");
  for (const workers of [1, 16]) {
    const name = `lets values go in ${workers} long loops without I/O, under fake timers`;
    it(name, collectsAtOnce, async () => {
      const cache = newCache(10), probes: Probe[] = [];
      const load = (id: number) => {
        const item = { id };
        if (id < 400) probes.push(new WeakRef(item));
        return item;
      };
      let next = 0;
      async function work(): Promise<void> {
        while (next < 1200) await cache.getOrLoad(next++, load);
      }
      const { setTimeout, setImmediate } = global;
      // These two have nothing but a timer to end a job with.
      if (runtime !== "hermes" && runtime !== "workerd") {
        global.setTimeout = global.setImmediate = () => {};
      }
      try {
        await Promise.all(Array.from({ length: workers }, work));
      } finally {
        Object.assign(global, { setTimeout, setImmediate });
      }
      forceGc();
      const pinned = probes.filter((probe) => probe.deref()).length;
      assert(pinned < 40, `${pinned} of 400 values are pinned`);
    });
  }

  const showsPins = onlyIf(runtime === "deno" || runtime === "node", "a forced GC may end a pin");
  it("is the only method that ends the job: a loop of inserts pins all", showsPins, async () => {
    for (const method of ["set", "getOrInsert"] as const) {
      const cache = newCache();
      for (let id = 0; id < 1200; id++) await void cache[method](id, { id });
      forceGc();
      assertEquals(cache.prune().size, 1200);
      await fullCollection();
      assert(cache.prune().size < 10);
    }
  });

  it("waits for no other job in its first 500 loads", async () => {
    const cache = newCache();
    let done = 0;
    for (let id = 0; id < 501; id++) void cache.getOrLoad(id, () => loaded).then(() => done++);
    const last = cache.getOrLoad(500, () => loaded);
    for (let tick = 0; tick < 20; tick++) await undefined;
    assertEquals([done, await last], [500, loaded]);
  });
});

describe("onCollected", () => {
  it("is called when the load that it waited for finds nothing", async () => {
    const gone: number[] = [], load = deferred<undefined>();
    const cache: Cache = new WeakCache({ keep: 0, onCollected: (key) => gone.push(key) });
    await gap(dropped((item) => cache.set(1, item)));
    const call = cache.getOrLoad(1, () => load.promise, optional);
    cache.prune();
    load.resolve(undefined);
    await call;
    await nextJob();
    assertEquals(gone, [1]);
  });

  it("does not wait for a load that a write has overruled", async () => {
    const gone: number[] = [], load = deferred<Item>();
    const cache: Cache = new WeakCache({ keep: 0, onCollected: (key) => gone.push(key) });
    const call = cache.getOrLoad(1, () => load.promise);
    await collected(dropped((item) => cache.set(1, item)));
    cache.prune();
    assertEquals(gone, [1]);
    load.resolve(loaded);
    assertEquals([await call, cache.has(1)], [loaded, false]);
  });

  it("may call prune, and is never nested", async () => {
    const gone = new Set<number>();
    let depth = 0, deepest = 0;
    const cache: Cache = new WeakCache({
      keep: 0,
      onCollected(key) {
        deepest = Math.max(deepest, ++depth);
        cache.prune();
        gone.add(key);
        depth--;
      },
    });
    for (let id = 0; id < 10_000; id++) dropped((item) => cache.set(id, item));
    await fullCollection();
    const { size } = cache.prune(); // Bun and WebKit can keep a few.
    assertEquals([gone.size + size, size < 100, deepest], [10_000, true, 1]);
  });
});
