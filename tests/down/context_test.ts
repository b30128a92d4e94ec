// A server keeps a request's handles in the store of an AsyncLocalStorage. Nothing that we make
// during that request, and keep, may hold the store.
import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { adopt, monitor, type StrongRef, weakRef, WeakSet } from "@weak/ref";
import { collected, collectTill, garbage, keep, until } from "../support/gc.ts";
import { builtin, onlyIf, onServer } from "../support/runtime.ts";
import { needsWorkers, withThreads } from "../support/threads.ts";

const needsContexts = onlyIf(onServer, "no AsyncLocalStorage");
const needsContextsAndWorkers = onServer ? needsWorkers : needsContexts;
const storage = onServer && new (builtin("async_hooks").AsyncLocalStorage)();

/** Runs `use` in a context, and returns its result once the context's store is collected. */
async function outliveContext<T>(use: (store: { strong?: StrongRef }) => T): Promise<T> {
  const results: T[] = [];
  await collected(garbage(() => {
    const store = {};
    results.push(storage.run(store, use, store));
    return store;
  }));
  return results[0];
}

describe("The store of an AsyncLocalStorage", () => {
  for (const part of ["down", "signal"] as const) {
    it(`and the handle in it are not held by weak.${part}`, needsContexts, async () => {
      const { weak, read, probe } = await outliveContext((store) => {
        const { strong, weak } = weakRef(undefined, { atExit: true });
        store.strong = strong;
        return { weak, read: weak[part], probe: new WeakRef(strong) };
      });
      await collected(probe);
      await collectTill(() => !weak.active);
      assertEquals((await weak.down).reason, "collected");
      keep(read);
    });
  }

  it("is not held by a monitor, its signal or a collection", needsContexts, async () => {
    const { signal } = new AbortController();
    const [weak, set] = await outliveContext(() =>
      [monitor(storage, undefined, { signal, atExit: true }), new WeakSet([signal])] as const
    );
    assertEquals([weak.cancel(), set.size], [true, 1]);
  });

  it("is not held by the promise of a cancelled monitor", needsContexts, async () => {
    keep(
      await outliveContext(() => {
        const { weak } = weakRef();
        weak.cancel();
        return [weak.down];
      }),
    );
  });

  it(
    "is not held by the home of a ticket",
    needsContextsAndWorkers,
    () =>
      withThreads(1, async (worker) => {
        const { strong, weak } = weakRef();
        await outliveContext(() => void worker.call("adopt", strong.share()));
        strong.release();
        await worker.call("release");
        await until(() => !weak.active);
      }),
  );

  it(
    "is not held by a copy that was adopted in it",
    needsContextsAndWorkers,
    () =>
      withThreads(1, async (worker) => {
        const ticket = await worker.call("create");
        const copies: StrongRef[] = [];
        await outliveContext(() => void adopt(ticket).then((copy) => copies.push(copy)));
        await until(() => copies.length > 0);
        copies[0].release();
        assertEquals((await worker.call("downs", 1))[0].reason, "released");
      }),
  );
});
