// zone.js, Bluebird and React themselves are in the package check: see tests/consumer/promises.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import * as fc from "fast-check";
import { weakMemo } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, dropped, fullCollection, garbage, keep, nextJob } from "../support/gc.ts";
import { needsProcesses, runSource } from "../support/programs.ts";
import { builtin, global, onlyIf, onServer, runtime } from "../support/runtime.ts";
import { type Item, items } from "../support/subjects.ts";

const a = {}, b = {}, c = {};
// deno-fmt-ignore
const CALLS: unknown[][] = [
  [], [a], [a, b], [a, c], [a, a], [a, b, c], [a, c, b], [a, c, c], [1], [a, 1], [1, a], [a, a, 1],
];

const Native = Promise;

/**
 * A promise class that is not the engine's, like those of zone.js and Bluebird. It has to work as
 * the global `Promise`, since Babel compiles async functions for Hermes into calls of that.
 */
class LibraryPromise {
  static resolve = (value: unknown) => LibraryPromise.#around(Native.resolve(value));
  static reject = (error: unknown) => LibraryPromise.#around(Native.reject(error));
  static all() {}
  #inner: PromiseLike<unknown>;
  constructor(executor: ConstructorParameters<typeof Promise>[0]) {
    this.#inner = new Native(executor);
  }
  then(onFulfilled?: (value: unknown) => unknown, onRejected?: (error: unknown) => unknown) {
    return LibraryPromise.#around(this.#inner.then(onFulfilled, onRejected));
  }
  static #around(inner: PromiseLike<unknown>): LibraryPromise {
    const promise = new LibraryPromise(() => {});
    promise.#inner = inner;
    return promise;
  }
}

function handled<T>(result: T): T {
  (result as Partial<PromiseLike<unknown>>).then?.(undefined, () => {});
  return result;
}

/**
 * Tells, for each call, whether a caller that awaits its rejection and retries at once gets it
 * again.
 */
async function rejectionsKept(reject: () => unknown, keepRejected = false): Promise<boolean[]> {
  const memo = weakMemo((..._args: unknown[]) => reject(), { keepRejected });
  const kept = [];
  for (const args of CALLS) {
    const first = memo(...args);
    try {
      await first;
    } catch {
      kept.push(handled(memo(...args)) === first);
    }
  }
  return kept;
}

type Step = [action: string, call: number];

/** The model is a `Map`. The test holds every result, so `keep` must make no difference. */
async function play(keep: number, keepRejected: boolean, script: Step[]): Promise<void> {
  const pending: ReturnType<typeof deferred<void>>[] = [];
  const model = new Map<number, { computed: object; result: object }>();
  let next!: object, count = 0;
  const memo = weakMemo((..._args: unknown[]) => (count++, next), { keep, keepRejected });
  for (const [action, call] of script) {
    if (action === "delete") assertEquals(memo.delete(...CALLS[call]), model.delete(call));
    if (action === "clear") (memo.clear(), model.clear());
    if (action.startsWith("return")) {
      if (action === "return new" || pending.length === 0) pending.push(deferred());
      next = action === "return object" ? {} : pending[pending.length - 1].promise;
      const expectedCount = model.has(call) ? count : count + 1;
      const result = handled(memo(...CALLS[call]));
      if (!model.has(call)) model.set(call, { computed: next, result });
      assert(result === model.get(call)!.result && count === expectedCount);
    }
    if (pending.length === 0 || (action !== "fulfil" && action !== "reject")) continue;
    const [{ promise, resolve, reject }] = pending.splice(call % pending.length, 1);
    (action === "reject" ? reject : resolve)(undefined);
    await promise.catch(() => {});
    if (action === "fulfil" || keepRejected) continue;
    for (const [other, { computed }] of model) if (computed === promise) model.delete(other);
  }
}

/** Each makes a promise that rejects with `name`. */
const REJECTERS = `{
  native: async (name) => { throw name; },
  subclass: (name) => (class extends Promise {}).reject(name),
  realm: (name) => runInNewContext("Promise").reject(name),
}`;

describe("weakMemo", () => {
  const never = CALLS.map(() => false);

  it("forgets a rejection before its caller can retry", async () => {
    assertEquals(await rejectionsKept(() => Promise.reject(1)), never);
  });

  it("forgets the rejection of a library's promise", async () => {
    assertEquals(await rejectionsKept(() => LibraryPromise.reject(1)), never);
  });

  it("sees a native promise reject while the global Promise is another", async () => {
    const memo = weakMemo(() => Native.reject(1));
    global.Promise = LibraryPromise;
    let first;
    try {
      first = memo();
    } finally {
      global.Promise = Native;
    }
    await first.then(undefined, () => {});
    assert(handled(memo()) !== first);
  });

  it("forgets only the rejections among thousands of calls that are pending at once", async () => {
    const rows = items(2500);
    const memo = weakMemo((_table: object, { id }: Item) =>
      id % 2 ? Promise.reject(id) : Promise.resolve(id)
    );
    const first = rows.map((row) => memo(a, row));
    assert(rows.every((row) => memo(a, row) === first[row.id]));
    await Promise.all(first.map((promise) => promise.catch(() => {})));
    assert(rows.every((row) => (handled(memo(a, row)) === first[row.id]) === (row.id % 2 === 0)));
  });

  it("forgets every one of many calls that share a promise, if it rejects", async () => {
    for (const ending of ["resolve", "reject"] as const) {
      const shared = deferred<void>(), rows = items(30);
      const memo = weakMemo((..._args: unknown[]) => shared.promise, { keep: 10 });
      const calls = rows.flatMap((row) => [[row.id], [a, row], [a, row, b]]);
      for (const args of calls) handled(memo(...args));
      await fullCollection();
      shared[ending](undefined);
      await shared.promise.catch(() => {});
      assert(calls.every((args) => memo.delete(...args) === (ending === "resolve")));
    }
  });

  it("reports a rejection once if no caller handles it, and otherwise not", needsProcesses, () => {
    const { code, lines, stderr } = runSource(`
      import process from "node:process";
      import { runInNewContext } from "node:vm";
      import { weakMemo } from "@weak/ref";
      process.on("unhandledRejection", (name) => console.log(name));
      for (const [kind, reject] of Object.entries(${REJECTERS})) {
        for (const keepRejected of [false, true]) {
          const memo = weakMemo(reject, { keepRejected });
          memo(kind), memo(kind);
          memo("caught"), memo("caught").catch(() => {});
          try { await memo("awaited"); } catch {}
        }
      }
    `);
    const expected = ["native", "native", "realm", "realm", "subclass", "subclass"];
    assertEquals([code, lines.sort(), stderr], [0, expected, ""]);
  });

  it("throws nothing away that was attached to a promise", async () => {
    const cancel = () => {};
    const result = weakMemo(() => Object.assign((async () => await 1)(), { cancel }))();
    assertEquals([result.cancel, await result], [cancel, 1]);
  });

  it("gives callers an instance of a subclass itself, and forgets its rejection", async () => {
    class Request extends Promise<number> {}
    const shared = new Request((resolve) => resolve(1)), same = weakMemo((_id: number) => shared);
    const { then } = same(0);
    assertEquals(await shared, 1);
    await nextJob();
    assert(same(1) === shared && shared.then === then);
    assertEquals(await rejectionsKept(() => new Request((_, reject) => reject(1))), never);
  });

  it("remembers a rejection with keepRejected", async () => {
    assertEquals(await rejectionsKept(() => Promise.reject(1), true), CALLS.map(() => true));
  });

  it("remembers a thenable that is no promise, even if it rejects", async () => {
    const query = () => ({ then: (_: unknown, reject: (error: number) => void) => reject(1) });
    assertEquals(await rejectionsKept(query), CALLS.map(() => true));
  });

  it("does not start a lazy query, whether or not it extends Promise", async () => {
    let started = 0;
    class Query extends Promise<void> {
      override then(): Promise<never> {
        started++;
        return new Promise(() => {});
      }
    }
    class Builder {
      then = () => started++;
    }
    for (const query of [new Query(() => {}), new Builder(), Object.create(new Builder())]) {
      weakMemo(() => query)();
    }
    await Promise.resolve();
    assertEquals(started, 0);
  });

  it("remembers a result that refuses to be examined", () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const memo = weakMemo((..._args: unknown[]) => proxy, { keep: 0 });
    for (const args of CALLS) assert(memo(...args) === proxy && memo.delete(...args));
  });

  it("keeps no argument alive that the value of a promise refers to", async () => {
    const { promise, resolve } = deferred<void>();
    const memo = weakMemo((...args: unknown[]) => promise.then(Array.of.bind(Array, args)));
    const probes = [[a], [a], [a, b], [a, c]].map((others) =>
      garbage(() => {
        const item = {};
        memo(...others, item);
        return item;
      })
    );
    resolve();
    await collected(...probes);
    keep(memo);
  });

  it("agrees with a model under random calls, deletions and promises", async () => {
    // deno-fmt-ignore
    const actions = [
      "return new", "return new", "return new", "return same", "return same", "return object",
      "return object", "fulfil", "fulfil", "reject", "reject", "delete", "delete", "clear",
    ];
    const step = fc.tuple(fc.constantFrom(...actions), fc.nat(CALLS.length - 1));
    const script = fc.array(step, { minLength: 60, maxLength: 120 });
    await fc.assert(fc.asyncProperty(fc.nat(2), fc.boolean(), script, play), {
      seed: 19,
      numRuns: 60,
    });
  });

  const needsContexts = onlyIf(onServer, "no AsyncLocalStorage");
  it("does not keep the AsyncLocalStorage store of the first caller", needsContexts, async () => {
    const storage = new (builtin("async_hooks").AsyncLocalStorage)();
    const readsStore = () => storage.getStore() !== undefined;
    const compute = (..._args: unknown[]) => Promise.resolve().then(readsStore);
    const memos = [weakMemo(compute), weakMemo(compute, { keepRejected: true })];
    const callAll = () => memos.flatMap((memo) => CALLS.map((args) => memo(...args)));
    const promises: Promise<boolean>[] = [];
    await collected(garbage(() => {
      const store = {};
      promises.push(...storage.run(store, callAll));
      return store;
    }));
    callAll().forEach((promise, at) => assertStrictEquals(promise, promises[at]));
    assertEquals(await Promise.all(promises), promises.map(() => true));
    storage.disable();
  });

  const isOldNode = runtime === "node" && parseInt(global.process.versions.node) <= 22;
  const holdsStores = onlyIf(isOldNode, "a settled promise holds no store here");
  it("keeps that store through a promise inside the result, until clear", holdsStores, async () => {
    const storage = new (builtin("async_hooks").AsyncLocalStorage)();
    const memo = weakMemo(() => ({ rows: Promise.resolve([]) }));
    const probe = dropped((store) => storage.run(store, memo));
    await fullCollection();
    assert(probe.deref() !== undefined);
    memo.clear();
    await collected(probe);
    storage.disable();
  });
});
