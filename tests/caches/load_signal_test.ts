import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { WeakCache } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, dropped, gap, garbage, keep, nextJob } from "../support/gc.ts";
import { global, onlyIf, wrong } from "../support/runtime.ts";
import { type Item, items } from "../support/subjects.ts";

const [first, second] = items(2);

/** A cache whose loads stay pending until the test settles them. */
function setUp(onCollected?: (key: number) => void) {
  const cache = new WeakCache<number, Item>({ keep: 0, onCollected });
  const loads: (ReturnType<typeof deferred<Item>> & { signal: AbortSignal })[] = [];
  function load(_key: number, { signal }: { signal: AbortSignal }): Promise<Item> {
    loads.push({ ...deferred<Item>(), signal });
    return loads[loads.length - 1].promise;
  }
  /** Calls `getOrLoad`. Its outcome is the value, or else the error. */
  function call(controller = new AbortController()) {
    const outcome = cache.getOrLoad(1, load, { signal: controller.signal }).catch((error) => error);
    return { outcome, abort: (reason = "gone") => controller.abort(reason) };
  }
  return { cache, loads, call };
}

const canAbort = onlyIf(global.AbortController, "no AbortController");

describe("getOrLoad with a signal", () => {
  it(
    "rejects only the call that gives up, even if that call started the load",
    canAbort,
    async () => {
      const { cache, loads, call } = setUp(), starter = call(), other = call();
      starter.abort();
      assertEquals([await starter.outcome, loads.length, loads[0].signal.aborted], [
        "gone",
        1,
        false,
      ]);
      loads[0].resolve(first);
      assertEquals([await other.outcome, cache.get(1)], [first, first]);
    },
  );

  it(
    "aborts the load when all have given up, and loads again for the next call",
    canAbort,
    async () => {
      for (const ending of ["resolve", "reject"] as const) {
        const { cache, loads, call } = setUp(), calls = [call(), call()];
        calls[1].abort("one");
        calls[0].abort("two");
        assertEquals([loads[0].signal.aborted, loads[0].signal.reason], [true, "two"]);
        const next = call();
        loads[0][ending](first);
        await nextJob();
        assertEquals([cache.has(1), loads.length, loads[1].signal.aborted], [false, 2, false]);
        loads[1].resolve(second);
        const outcomes = await Promise.all([...calls, next].map(({ outcome }) => outcome));
        assertEquals([...outcomes, cache.get(1)], ["two", "one", second, second]);
      }
    },
  );

  it("shares and stores a load whose loader never took the signal", canAbort, async () => {
    const { cache } = setUp(), slow = deferred<Item>();
    let loads = 0;
    for (let i = 0; i < 10; i++) {
      const controller = new AbortController();
      const call = cache.getOrLoad(1, () => (loads++, slow.promise), { signal: controller.signal });
      controller.abort(new URIError());
      await assertRejects(() => call, URIError);
    }
    slow.resolve(first);
    await nextJob();
    assertEquals([loads, cache.get(1)], [1, first]);
  });

  it("loads again after such a load has failed with nobody waiting", canAbort, async () => {
    const { cache } = setUp(), slow = deferred<Item>(), controller = new AbortController();
    const call = cache.getOrLoad(1, () => slow.promise, { signal: controller.signal });
    controller.abort(new URIError());
    await assertRejects(() => call, URIError);
    slow.reject(new Error("too late"));
    await nextJob();
    assertEquals(await cache.getOrLoad(1, () => second), second);
  });

  it(
    "aborts a signal that is taken late, unless a new caller waits by then",
    canAbort,
    async () => {
      for (const hasNewCaller of [false, true]) {
        const { cache } = setUp(), slow = deferred<Item>(), controller = new AbortController();
        let context!: { signal: AbortSignal };
        const call = cache.getOrLoad(1, (_, given) => (context = given, slow.promise), {
          signal: controller.signal,
        });
        controller.abort(new URIError());
        await assertRejects(() => call, URIError);
        const newer = hasNewCaller ? cache.getOrLoad(1, () => second) : undefined;
        assertEquals({ ...context }.signal.aborted, !hasNewCaller);
        assertStrictEquals(context.signal, context.signal);
        slow.resolve(first);
        await nextJob();
        assertEquals([await newer, cache.get(1)], Array(2).fill(hasNewCaller ? first : undefined));
      }
    },
  );

  it("aborts the load of several calls that share one signal", canAbort, async () => {
    const { loads, call } = setUp(), controller = new AbortController();
    const calls = Array.from({ length: 20 }, () => call(controller).outcome);
    controller.abort("gone");
    assert((await Promise.all(calls)).every((outcome) => outcome === "gone"));
    assertEquals(loads.map(({ signal }) => signal.aborted), [true]);
  });

  it("never aborts a load that a caller without a signal waits for", canAbort, async () => {
    const { cache, loads, call } = setUp(), starter = call();
    const patient = cache.getOrLoad(1, () => second);
    starter.abort();
    loads[0].resolve(first);
    assertEquals([await patient, loads[0].signal.aborted], [first, false]);
  });

  it(
    "passes a second argument only to a load that was started with a signal",
    canAbort,
    async () => {
      const { cache } = setUp(), controller = new AbortController(), counts: number[] = [];
      const load = (...args: unknown[]) => (counts.push(args.length), first);
      const plain = cache.getOrLoad(1, load);
      const joined = cache.getOrLoad(1, load, { signal: controller.signal });
      await Promise.all([
        cache.getOrLoad(2, load, { optional: true }),
        cache.getOrLoad(3, load, { signal: undefined }),
        cache.getOrLoad(4, load, { signal: controller.signal }),
      ]);
      assertEquals([counts, await plain, await joined], [[1, 1, 1, 2], first, first]);
    },
  );

  it(
    "rejects at once if it is aborted already, whether or not there is a value",
    canAbort,
    async () => {
      const { cache, loads, call } = setUp(), controller = new AbortController();
      controller.abort("gone");
      assertEquals(await call(controller).outcome, "gone");
      cache.set(1, first);
      assertEquals([await call(controller).outcome, loads.length], ["gone", 0]);
    },
  );

  it("does not abort a load that has ended", canAbort, async () => {
    for (const ending of ["resolve", "reject"] as const) {
      const { loads, call } = setUp(), only = call();
      loads[0][ending](first);
      assertStrictEquals(await only.outcome, first);
      only.abort();
      assertEquals(loads[0].signal.aborted, false);
    }
  });

  it(
    "aborts a load that a write has overruled, and leaves the newer load alone",
    canAbort,
    async () => {
      const { cache, loads, call } = setUp(), older = call();
      cache.delete(1);
      const newer = call();
      older.abort();
      loads[1].resolve(second);
      assertEquals([await newer.outcome, cache.get(1)], [second, second]);
      assertEquals(loads.map(({ signal }) => signal.aborted), [true, false]);
    },
  );

  it("lets the loader abort its caller, and a listener start the next load", canAbort, async () => {
    const { cache } = setUp(), controller = new AbortController();
    let retry;
    const call = cache.getOrLoad(1, (_, { signal }) => {
      signal.addEventListener("abort", () => retry = cache.getOrLoad(1, () => second));
      controller.abort(new URIError());
      return first;
    }, { signal: controller.signal });
    await assertRejects(() => call, URIError);
    assertEquals([await retry, cache.get(1)], [second, second]);
  });

  it("works with optional, and refuses a loader that waits for itself", canAbort, async () => {
    const { cache } = setUp(), { signal } = new AbortController();
    assertStrictEquals(await cache.getOrLoad(1, () => null, { signal, optional: true }), undefined);
    await assertRejects(() => cache.getOrLoad(1, () => null, { signal }), TypeError, "optional");
    const again = () => cache.getOrLoad(1, () => first, { signal });
    await assertRejects(() => cache.getOrLoad(1, again, { signal }), TypeError, "own key");
  });

  it("refuses what is no signal, and starts no load", canAbort, async () => {
    const { cache } = setUp(), options = { signal: wrong(new AbortController()) };
    await assertRejects(() => cache.getOrLoad(1, () => first, options), TypeError, "AbortSignal");
    const bare = wrong(new AbortController().signal);
    await assertRejects(() => cache.getOrLoad(1, () => first, bare), TypeError, "the options are");
    assertEquals(await cache.getOrLoad(1, () => second), second);
  });

  it("calls onCollected when the load that it waited for is given up", canAbort, async () => {
    const gone: number[] = [], { cache, call } = setUp((key) => gone.push(key));
    await gap(dropped((item) => cache.set(1, item)));
    const only = call();
    cache.prune();
    assertEquals(gone, []);
    only.abort();
    await nextJob();
    assertEquals(gone, [1]);
  });

  it("leaves nothing on a signal that lives on, or on a load that goes on", canAbort, async () => {
    const { cache, loads, call } = setUp(), { signal } = new AbortController();
    const patient = call();
    const probes = [
      garbage(() => cache.getOrLoad(2, () => first, { signal })),
      garbage(() => {
        const { outcome, abort } = call();
        abort();
        return outcome;
      }),
    ];
    await collected(...probes);
    keep(signal, patient, loads);
  });
});
