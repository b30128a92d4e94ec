// What weakMemo holds on to, as a program can see it: by the size of the heap, and by what is
// collected. The soak measures the heap for every shape of call.
import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { capabilities, weakMemo } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import {
  canEnterGap,
  collected,
  dropped,
  forceGc,
  fullCollection,
  garbage,
  keep,
  nextJob,
} from "../support/gc.ts";
import { builtin, global, onlyIf, onServer, runtime } from "../support/runtime.ts";
import { items } from "../support/subjects.ts";

const users = items(100), products = items(1000);
const user = (i: number) => users[i % users.length];
/** Together with `user(i)`, this makes a different pair for each `i`. */
const product = (i: number) => products[Math.floor(i / users.length) % products.length];

function ignore(): void {}

const CALLS_IN_A_ROUND = 4000;
const WARM_UP_ROUNDS = 2;
const FEWEST_ROUNDS = 6;
const MOST_ROUNDS = 20;
/** The smallest record that a call could leave, an empty entry in a `WeakMap`, is larger. */
const MAX_BYTES_PER_CALL = 30;

async function heapSize(): Promise<number> {
  await fullCollection();
  return global.Bun
    ? global.process.getBuiltinModule("bun:jsc").heapSize()
    : builtin("process").memoryUsage().heapUsed;
}

/**
 * Returns by how many bytes the heap grows for each call, once the function is warm. Without
 * finalizers, dead calls pile up until each sweep. Their share of the figure falls as the
 * calls increase, and that of a leak does not. So a figure that is too high gets more rounds.
 */
async function bytesPerCall(call: (i: number) => unknown, afterRound = () => {}): Promise<number> {
  let calls = 0;
  const callMany = () => {
    for (let i = 0; i < CALLS_IN_A_ROUND; i++) call(calls++);
    afterRound();
  };
  let before = 0, bytes = Infinity;
  for (let round = -WARM_UP_ROUNDS; round < MOST_ROUNDS && bytes >= MAX_BYTES_PER_CALL; round++) {
    if (round === 0) before = await heapSize();
    callMany();
    // V8 sizes a WeakMap for the most keys that it had between two garbage collections.
    await nextJob();
    forceGc();
    if (round + 1 < FEWEST_ROUNDS) continue;
    // A leak is in every reading, and the engine's own garbage is not.
    const after = Math.min(await heapSize(), await heapSize());
    bytes = (after - before) / ((round + 1) * CALLS_IN_A_ROUND);
  }
  keep(call);
  return bytes;
}

async function assertFlat(call: (i: number) => unknown, afterRound?: () => void): Promise<void> {
  const bytes = await bytesPerCall(call, afterRound);
  assert(bytes < MAX_BYTES_PER_CALL, `the heap grew by ${bytes} bytes for each call`);
}

describe("The heap does not grow with calls of weakMemo", () => {
  const hasHeapSize = onlyIf(onServer, "no way to read the size of the heap");

  it("whose argument died, although their result lives", hasHeapSize, () => {
    const select = weakMemo((_state: object, id: number) => products[id], { keep: 2 });
    return assertFlat((i) => select({}, i % products.length));
  });

  it("that are recent, but whose argument died", hasHeapSize, () => {
    const count = weakMemo((_state: object, id: number) => id, { keep: 1e6 });
    // Without finalizers, up to a round of dead calls waits for the next sweep.
    return assertFlat((i) => count({}, i), () => {
      for (let i = 0; i < 2 * CALLS_IN_A_ROUND && !capabilities().finalization; i++) {
        count(users[0], 0);
        count.delete(users[0], 0);
      }
    });
  });

  it("that were evicted, although their arguments live", hasHeapSize, () => {
    const quote = weakMemo((_user: object, _product: object, _n: number) => 1, { keep: 2 });
    return assertFlat((i) => quote(user(i), product(i), 1));
  });

  it("that were evicted, and whose result died", hasHeapSize, () => {
    const page = weakMemo((_list: object, start: number) => ({ start }), { keep: 2 });
    return assertFlat((i) => page(user(i), i));
  });

  it("of objects alone whose last argument died", hasHeapSize, () => {
    const price = weakMemo((...args: object[]) => args);
    return assertFlat((i) => price(user(i), product(i), {}));
  });

  it("of a live object and one that died", hasHeapSize, () => {
    const pair = weakMemo((...args: object[]) => args);
    return assertFlat((i) => pair(user(i), {}));
  });

  it("of live objects whose promise rejected", hasHeapSize, () => {
    const fetch = weakMemo((_user: object, _product: object) => Promise.reject(0));
    return assertFlat((i) => fetch(user(i), product(i)).catch(ignore));
  });

  it("that were deleted", hasHeapSize, () => {
    const memo = weakMemo((..._args: unknown[]) => users[0], { keep: 0 });
    return assertFlat((i) => (memo(user(i), i), memo.delete(user(i), i)));
  });

  it("that return one pending promise for ever-new ids", hasHeapSize, () => {
    const { promise } = deferred(), memo = weakMemo((_id: number) => promise);
    return assertFlat(memo);
  });

  it("that return one pending promise, and are then cleared", hasHeapSize, () => {
    const { promise } = deferred(), memo = weakMemo((..._args: unknown[]) => promise);
    return assertFlat((i) => (memo(i), memo(user(i), product(i))), memo.clear);
  });

  it("unless they can still hit, which shows that growth is noticed", hasHeapSize, async () => {
    const price = weakMemo((_user: object, _product: object) => 1);
    const bytes = await bytesPerCall((i) => price(user(i), product(i)));
    assert(bytes > MAX_BYTES_PER_CALL, `the heap grew by ${bytes} bytes for each call`);
  });
});

describe("After a burst of calls, weakMemo", () => {
  const BURST = 40_000;
  const hasExactHeap = onlyIf(
    (runtime === "deno" || runtime === "node") && capabilities().finalization,
    "needs V8's exact size of the heap, and FinalizationRegistry",
  );

  function burst(call: (i: number) => unknown, count = BURST): void {
    for (let i = 0; i < count; i++) call(i);
  }

  /** Returns the bytes that are left for each call of a burst, since the heap had that size. */
  async function bytesLeftSince(size: number): Promise<number> {
    return (Math.min(await heapSize(), await heapSize()) - size) / BURST;
  }

  it("gives back the memory of those that have a primitive", hasExactHeap, async () => {
    // The arguments of one function die, and the results of the other.
    const select = weakMemo((_state: object, id: number) => id, { keep: BURST });
    const page = weakMemo((start: number) => ({ start }), { keep: 10 });
    for (const call of [(i: number) => select({}, i), page]) {
      const before = await heapSize();
      burst(call);
      const bytes = await bytesLeftSince(before);
      assert(bytes < 12, `${bytes} bytes are left for each call`);
    }
    keep(select, page);
  });

  it(
    "keeps about a kilobyte for an older call while its result lives",
    hasExactHeap,
    async () => {
      const results = items(BURST);
      const quote = weakMemo((_user: object, _product: object, i: number) => results[i], {
        keep: 0,
      });
      const before = await heapSize();
      burst((i) => quote(user(i), product(i), i));
      const bytes = await bytesLeftSince(before);
      assert(bytes > 700 && bytes < 1400, `a record takes ${bytes} bytes`);
      keep(results, quote);
    },
  );

  it("keeps a record for each first argument until clear", hasExactHeap, async () => {
    const firsts = items(BURST), pair = weakMemo((_first: object, _second: object) => 1);
    const before = await heapSize();
    burst((i) => pair(firsts[i], {}));
    const bytes = await bytesLeftSince(before);
    assert(bytes > 100 && bytes < 300, `a record takes ${bytes} bytes`);
    pair.clear();
    const cleared = await bytesLeftSince(before);
    assert(cleared < 12, `${cleared} bytes are left for each call`);
    keep(firsts, pair);
  });

  it("still finds the calls that outlive it, and forgets them later", hasExactHeap, async () => {
    // A result that is a primitive is held until its call is forgotten, and these are large.
    const LENGTH = 20_000, owners = items(100);
    let computed = 0;
    const memo = weakMemo(
      (_owner: object, length: number) => (computed++, JSON.parse(`"${"x".repeat(length)}"`)),
      { keep: BURST },
    );
    const callOwners = () => burst((i) => memo(owners[i], LENGTH), owners.length);
    callOwners();
    burst(() => memo({}, 0), 2000);
    const before = Math.min(await heapSize(), await heapSize());
    callOwners();
    assertEquals(computed, 2100);
    owners.length = 0;
    const freed = before - Math.min(await heapSize(), await heapSize());
    assert(freed > 80 * LENGTH, `${freed} bytes were freed`);
    keep(memo);
  });
});

/**
 * Passes each of many objects to `call`, and returns the share that lives to the end of that job.
 */
async function sharePinned(call: (object: object) => unknown): Promise<number> {
  const objects = items(1500);
  const probes = objects.map((object) => new WeakRef(object));
  await nextJob(); // Making the probes has pinned the objects.
  while (objects.length > 0) await call(objects.pop()!);
  objects.length = 0;
  forceGc();
  return probes.filter((probe) => probe.deref()).length / probes.length;
}

describe("In a loop that never returns to the event loop, weakMemo", () => {
  const collectsAtOnce = onlyIf(canEnterGap, "no synchronous collection");
  const showsPins = onlyIf(runtime === "deno" || runtime === "node", "a forced GC may end a pin");
  const [a, b] = users;
  const shapes: Record<string, [argsWith: (object: object) => unknown[], pins: boolean]> = {
    "the only argument": [(object) => [object], false],
    "the first of three objects": [(object) => [object, a, b], false],
    "the last of two objects": [(object) => [a, object], false],
    "the last of three objects": [(object) => [a, b, object], false],
    "the second of three objects": [(object) => [a, object, b], true],
    "an object beside a primitive": [(object) => [object, 1], true],
  };
  for (const [name, [argsWith, pins]] of Object.entries(shapes)) {
    it(`${pins ? "holds" : "lets go of"} ${name}`, pins ? showsPins : collectsAtOnce, async () => {
      for (const compute of [() => ({}), () => Promise.resolve({})]) {
        const memo = weakMemo<(...args: unknown[]) => object>(compute);
        const share = await sharePinned((object) => memo(...argsWith(object)));
        assert(pins ? share > 0.9 : share < 0.1, `${share} of the arguments of ${compute} live`);
        keep(memo);
      }
    });
  }

  it("holds the last of several objects if it has to track their promise", showsPins, async () => {
    const pending = deferred().promise;
    const cases: Record<
      string,
      [compute: () => Promise<unknown>, argsWith: (last: object) => object[]]
    > = {
      "the second varies too": [() => Promise.resolve(), (last) => [a, {}, last]],
      "the calls share a promise": [() => pending, (last) => [a, last]],
      "1,000 calls are pending": [() => deferred().promise, (last) => [a, last]],
      "1,000 calls have rejected": [() => Promise.reject(0), (last) => [a, last]],
    };
    for (const [name, [compute, argsWith]] of Object.entries(cases)) {
      const memo = weakMemo<(...args: object[]) => Promise<unknown>>(compute);
      const call = (last: object) => void memo(...argsWith(last)).catch(ignore);
      products.forEach(call);
      const share = await sharePinned(call);
      assert(share > 0.9, `${share} of the arguments live when ${name}`);
      keep(memo);
    }
  });
});

describe("weakMemo", () => {
  it("adds one handler to a promise that many calls and functions return", () => {
    let handlers = 0;
    class Counted {
      static resolve() {}
      static reject() {}
      static all() {}
      then() {
        handlers++;
        return new Counted();
      }
    }
    const promise = new Counted();
    for (const product of products.slice(0, 20)) {
      const memo = weakMemo((..._args: unknown[]) => promise);
      for (const args of [[], [1], [product], [product, 1], [product, {}], [product, {}]]) {
        memo(...args);
      }
    }
    assertEquals(handlers, 1);
  });

  it("lets go of its other results when it is dropped while a promise is pending", async () => {
    const { promise } = deferred();
    await collected(garbage(() => {
      const memo = weakMemo((id: number) => id === 0 ? promise : { id });
      memo(0);
      return memo(1);
    }));
    keep(promise);
  });

  it("keeps a call of live objects when the other calls below its first ones die", async () => {
    const memo = weakMemo((..._args: object[]) => ({}));
    const [a, b, c, d] = users;
    memo(a, a, a, a);
    const results = [memo(a, b, c, d), memo(a, b, d, d)];
    const lastArguments = [[a, b, c], [a, b, b], [a, c, c]].map((first) =>
      dropped((last) => memo(...first, last))
    );
    await collected(...lastArguments);
    const later = memo(a, b, b, d); // Perhaps before the finalizer for that table.
    await collected(dropped((last) => memo(a, d, d, last)));
    await nextJob();
    assertStrictEquals(memo(a, b, c, d), results[0]);
    assertStrictEquals(memo(a, b, d, d), results[1]);
    assertStrictEquals(memo(a, b, b, d), later);
  });

  it("shares 10,000 older calls among all results, beyond one for each", () => {
    let calls = 0;
    const memo = weakMemo((id: number) => (calls++, products[id < 0 ? 0 : 1 + id % 20]), {
      keep: 0,
    });
    const isHit = (id: number, before = calls) => (memo(id), calls === before);
    memo(-1);
    for (let id = 0; id < 10_040; id++) memo(id);
    assertEquals([isHit(-1), isHit(10_039), isHit(20), isHit(19)], [true, true, true, false]);
  });
});
