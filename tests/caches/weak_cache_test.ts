import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { capabilities, collectUntil, WeakCache } from "@weak/ref";
import {
  canEnterGap,
  collected,
  dropped,
  forceGc,
  fullCollection,
  gap,
  garbage,
  keep,
  nextJob,
} from "../support/gc.ts";
import { deferred } from "../support/deferred.ts";
import { global, onlyIf, wrong } from "../support/runtime.ts";
import { type Item, items } from "../support/subjects.ts";

function watched(keep = 0) {
  const gone: number[] = [];
  const cache = new WeakCache<number, Item>({ keep, onCollected: (key) => gone.push(key) });
  return { cache, gone, put: (id: number) => dropped((item) => cache.set(id, item), id) };
}

/** Lets every report come that is due, also without finalizers. */
async function settled(cache: WeakCache<number, Item>): Promise<void> {
  await fullCollection();
  if (!capabilities().finalization) cache.prune();
  await nextJob();
}

const fail = () => Promise.reject(new RangeError("offline"));

describe("WeakCache", () => {
  it("holds the most recently used values, and the others while they are in use", async () => {
    const { cache, put } = watched(2), used = { id: 0 };
    cache.set(0, used);
    const [first] = [1, 2, 3].map(put);
    await collected(first);
    await fullCollection();
    assertEquals([...cache.keys()], [0, 2, 3]);
    assertStrictEquals(cache.get(0), used);
  });

  const uses: Record<string, [(cache: WeakCache<number, Item>) => unknown, boolean]> = {
    "get": [(cache) => cache.get(1), true],
    "set": [(cache) => cache.set(1, [...cache.values()][0]), true],
    "getOrInsert": [(cache) => cache.getOrInsert(1, { id: 9 }), true],
    "getOrInsertComputed": [(cache) => cache.getOrInsertComputed(1, () => ({ id: 9 })), true],
    "getOrLoad": [(cache) => cache.getOrLoad(1, fail), true],
    "has": [(cache) => cache.has(1), false],
    "iteration": [(cache) => cache.entries().next(), false],
  };
  for (const [name, [use, counts]] of Object.entries(uses)) {
    it(`${counts ? "counts" : "does not count"} ${name} as use`, async () => {
      const { cache, put } = watched(2);
      const probes = [1, 2].map(put);
      (() => void use(cache))();
      put(3);
      await collected(probes[counts ? 1 : 0]);
      assertEquals([...cache.keys()], [counts ? 1 : 2, 3]);
    });
  }

  it("holds a value again once it is read", async () => {
    const { cache, put } = watched(1);
    const probes = [1, 2].map(put);
    (() => void cache.get(1))();
    await collected(probes[1]);
    assert(cache.has(1));
  });

  const collectsAtOnce = onlyIf(canEnterGap, "no synchronous collection");
  it("does not pin a kept value by reading it", collectsAtOnce, async () => {
    const { cache, put } = watched(100);
    const probes = Array.from({ length: 100 }, (_, id) => put(id));
    await nextJob();
    probes.forEach((_, id) => assertEquals(cache.get(id)?.id, id));
    cache.clear();
    forceGc();
    const pinned = probes.filter((probe) => probe.deref()).length;
    assert(pinned < 10, `${pinned} of 100 values are pinned`);
  });

  it("lets go of what is deleted, overwritten or cleared, and reports none of it", async () => {
    const { cache, gone, put } = watched(9), other = watched(9);
    const probes = [put(1), put(2), other.put(3)];
    cache.delete(1);
    put(2);
    other.cache.clear();
    await collected(...probes);
    await settled(cache);
    await settled(other.cache);
    assertEquals([gone, other.gone, [...cache.keys()]], [[], [], [2]]);
  });

  it("is collected, with what it keeps, while other values live on", async () => {
    const value = { id: 0 }, probes: WeakRef<WeakKey>[] = [];
    await collected(
      garbage(() => {
        const { cache, put } = watched(5);
        probes.push(put(1));
        return cache.set(0, value);
      }),
      probes[0],
    );
    keep(value);
  });

  it("refuses a bad keep or onCollected", () => {
    for (const keep of [-1, 1.5, NaN, Infinity]) {
      assertThrows(() => new WeakCache({ keep }), RangeError, `0 or more, not ${keep}`);
    }
    for (const options of [undefined, {}, { keep: "5" }]) {
      assertThrows(
        () => new WeakCache(wrong(options)),
        TypeError,
        "write new WeakCache({ keep: 100 })",
      );
    }
    assertThrows(() => new WeakCache(wrong({ keep: 1, onCollected: 1 })), TypeError, "onCollected");
    assertThrows(() => watched().cache.set(1, wrong(2)), TypeError, "as a value of WeakCache");
  });
});

describe("getOrLoad", () => {
  it("shares one load, and stores the value while the promise dies", async () => {
    const { cache } = watched(), load = deferred<Item>(), keys: number[] = [];
    const calls = [-0, 0].map((key) =>
      cache.getOrLoad(key, (key) => (keys.push(key), load.promise))
    );
    assertEquals([keys, cache.has(0), cache.size], [[0], false, 0]);
    load.resolve({ id: 0 });
    const promises = calls.map((call) => new WeakRef(call));
    const [a, b] = await Promise.all(calls.splice(0));
    await collected(...promises);
    assert(a === b && cache.get(0) === a && await cache.getOrLoad(0, fail) === a);
  });

  const failures: Record<string, [() => unknown, ErrorConstructor | typeof TypeError, string]> = {
    "rejects": [fail, RangeError, "offline"],
    "throws at once": [() => JSON.parse("{"), SyntaxError, ""],
    "gives a primitive": [() => Promise.resolve(5), TypeError, "the loader gave 5"],
    "gives nothing": [() => {}, TypeError, "the loader gave undefined"],
  };
  for (const [name, [load, type, text]] of Object.entries(failures)) {
    it(`rejects its callers and leaves nothing if the loader ${name}`, async () => {
      const { cache, gone } = watched(1);
      const calls = [1, 1].map((key) => cache.getOrLoad(key, wrong(load)));
      await Promise.all(calls.map((call) => assertRejects(() => call, type, text)));
      assertEquals([cache.size, gone], [0, []]);
      assertEquals(await cache.getOrLoad(1, (id) => ({ id })), { id: 1 });
    });
  }

  it("rejects a loader that is no function or that waits for itself", async () => {
    const { cache } = watched();
    await assertRejects(() => cache.getOrLoad(1, wrong(1)), TypeError, "1 is not a function");
    await assertRejects(
      () => cache.getOrLoad(1, wrong(Promise.resolve({}))),
      TypeError,
      "write cache.getOrLoad(key, () => find(key))",
    );
    await assertRejects(
      () => cache.getOrLoad(1, () => cache.getOrLoad(1, fail)),
      TypeError,
      "own key",
    );
  });

  const [loaded, written] = items(2);
  const writes: Record<string, (cache: WeakCache<number, Item>) => unknown> = {
    set: (cache) => cache.set(1, written),
    delete: (cache) => cache.delete(1),
    clear: (cache) => cache.clear(),
  };
  for (const [name, write] of Object.entries(writes)) {
    it(`lets ${name} win, during the load or from inside the loader`, async () => {
      for (const inside of [false, true]) {
        const { cache } = watched(1);
        const call = cache.getOrLoad(1, () => (inside && write(cache), loaded));
        if (!inside) write(cache);
        assertStrictEquals(await call, loaded);
        assertStrictEquals(cache.get(1), name === "set" ? written : undefined);
      }
    });
  }

  it("is not overruled by a set that is refused", async () => {
    const { cache } = watched(1);
    const call = cache.getOrLoad(1, () => loaded);
    assertThrows(() => cache.set(1, wrong(0)), TypeError);
    assertStrictEquals(await call, cache.get(1));
  });

  it("lets a loader load other keys", async () => {
    const { cache } = watched(9);
    const load = async (id: number): Promise<Item> => ({
      id: id === 0 ? 0 : id + (await cache.getOrLoad(id - 1, load)).id,
    });
    assertEquals([await cache.getOrLoad(3, load), cache.size], [{ id: 6 }, 4]);
  });
});

describe("onCollected", () => {
  it("is called once, when the key has left", async () => {
    const seen: unknown[] = [];
    const cache: WeakCache<number, Item> = new WeakCache({
      keep: 0,
      onCollected: (key) => seen.push([key, cache.size]),
    });
    await gap(dropped((item) => cache.set(1, item)));
    cache.prune();
    assertEquals(seen, [[1, 0]]);
    await settled(cache);
    assertEquals(seen.length, 1);
  });

  it("is called with no call from the user, or else as the cache is written to", async () => {
    const { cache, gone, put } = watched(), item = { id: 0 };
    put(1);
    await collectUntil(() => {
      for (let i = 0; i < 50 && !capabilities().finalization; i++) cache.set(0, item).delete(0);
      return gone.length > 0;
    });
    assertEquals(gone, [1]);
  });

  it("is never called for a key that has a value again", async () => {
    const { cache, gone, put } = watched(), value = { id: 1 };
    await gap(put(1));
    const early = gone.length; // Where the gap cannot be entered.
    cache.set(1, value);
    await settled(cache);
    assertEquals([gone.length, cache.get(1)], [early, value]);
  });

  for (const succeeds of [true, false]) {
    it(`waits for a load, and is ${succeeds ? "not called if it succeeds" : "called if it fails"}`, async () => {
      const { cache, gone, put } = watched(), load = deferred<Item>();
      await gap(put(1));
      const early = gone.splice(0).length;
      const call = cache.getOrLoad(1, () => load.promise).catch(() => {});
      await settled(cache);
      assertEquals(gone, []);
      if (succeeds) load.resolve({ id: 1 });
      else load.reject(new Error("offline"));
      const value = await call;
      await settled(cache);
      assertEquals(gone, succeeds || early ? [] : [1]);
      keep(value);
    });
  }

  it("may store the key again, and other keys that were due", async () => {
    const values = items(2), seen: number[] = [];
    const cache: WeakCache<number, Item> = new WeakCache({
      keep: 0,
      onCollected: (key) => (seen.push(key), cache.set(0, values[0]).set(1, values[1])),
    });
    // The two values refer to each other, so that both keys become due in the same collection.
    await collected(dropped((first) => {
      const second = { id: -1, partner: first };
      cache.set(0, Object.assign(first, { partner: second })).set(1, second);
    }));
    await settled(cache);
    assertEquals([seen.length, [...cache.values()]], [1, values]);
  });

  const hasHook = onlyIf(global.queueMicrotask, "no queueMicrotask");
  it("has its error reported as uncaught, which stops no other call", hasHook, async () => {
    const { queueMicrotask } = global, errors: unknown[] = [];
    global.queueMicrotask = (task: () => void) =>
      queueMicrotask(() => {
        try {
          task();
        } catch (error) {
          errors.push(error);
        }
      });
    try {
      const cache = new WeakCache<number, Item>({ keep: 0, onCollected: () => JSON.parse("{") });
      await collected(...[1, 2, 3].map((key) => dropped((item) => cache.set(key, item))));
      await settled(cache);
      assertEquals(errors.map((error) => error instanceof SyntaxError), [true, true, true]);
    } finally {
      global.queueMicrotask = queueMicrotask;
    }
  });
});
