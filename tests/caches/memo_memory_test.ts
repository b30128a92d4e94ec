// The soak measures the heap for every shape of call. These tests count records instead, which
// works on every runtime.
import { describe, it } from "node:test";
import { assert, assertEquals, assertStrictEquals } from "@std/assert";
import { capabilities, collectUntil, weakMemo } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, dropped, garbage, keep, nextJob, type Probe } from "../support/gc.ts";
import { countAlive } from "../support/records.ts";
import { items } from "../support/subjects.ts";

const CALLS = 900;
const users = items(10), products = items(CALLS);
const user = (i: number) => users[i % users.length];
/** Far less than one record for each call, with room for the last few and for the first arguments. */
const FEW_RECORDS = 150;

/** Returns a probe of each object that `action` stores as a value in a `Map` or a `WeakMap`. */
function recordsOf(action: () => void): Probe[] {
  const probes: Probe[] = [];
  const prototypes = [Map.prototype, WeakMap.prototype] as Map<unknown, unknown>[];
  const originals = prototypes.map(({ set }) => set);
  prototypes.forEach((prototype, at) => {
    prototype.set = function (key, value) {
      if (typeof value === "object" && value !== null) probes.push(new WeakRef(value));
      return originals[at].call(this, key, value);
    };
  });
  try {
    action();
  } finally {
    prototypes.forEach((prototype, at) => prototype.set = originals[at]);
  }
  return probes;
}

/** Makes many calls, and waits until few of their records are left. */
async function leavesNothing(call: (i: number) => unknown, after = () => {}): Promise<void> {
  const records = recordsOf(() => {
    for (let i = 0; i < CALLS; i++) call(i);
  });
  assert(records.length >= CALLS, `only ${records.length} records were seen`);
  after();
  let next = CALLS;
  await collectUntil(() => {
    // Without finalizers it is further calls that sweep.
    for (let i = 0; i < 300 && !capabilities().finalization; i++) call(next++ % CALLS);
    after();
    return countAlive(records) < FEW_RECORDS;
  }, { timeout: 20_000 });
  keep(call);
}

describe("weakMemo leaves nothing behind", () => {
  it("of a call whose argument died, although its result lives", () => {
    const select = weakMemo((_state: object, id: number) => products[id], { keep: 2 });
    return leavesNothing((i) => select({}, i));
  });

  it("of a recent call whose argument died", () => {
    const count = weakMemo((_state: object, id: number) => id, { keep: 10 * CALLS });
    return leavesNothing((i) => count({}, i));
  });

  it("of an evicted call whose arguments live", () => {
    const quote = weakMemo((_user: object, _product: object, _n: number) => 1, { keep: 2 });
    return leavesNothing((i) => quote(user(i), products[i], 1));
  });

  it("of an evicted call whose result died", () => {
    const page = weakMemo((_list: object, start: number) => ({ start }), { keep: 2 });
    let start = 0;
    return leavesNothing((i) => page(user(i), start++));
  });

  it("of a call of objects whose last argument died", () => {
    const price = weakMemo((...args: object[]) => args);
    let more = 0;
    return leavesNothing((i) => price(user(i), more++ < CALLS ? products[i] : {}, {}));
  });

  it("of a call of objects whose promise rejected", () => {
    const fetch = weakMemo((_user: object, _product: object) => Promise.reject(new Error()));
    return leavesNothing((i) => fetch(user(i), products[i]));
  });

  it("of a call that was deleted", () => {
    const memo = weakMemo((..._args: unknown[]) => users[0], { keep: 0 });
    return leavesNothing((i) => (memo(products[i], i), memo.delete(products[i], i)));
  });

  it("on a promise that stays pending, after clear", () => {
    const { promise } = deferred(), memo = weakMemo((..._args: unknown[]) => promise);
    return leavesNothing((i) => (memo(i), memo(user(i), products[i])), memo.clear);
  });

  it("but one record for each argument, of a call of a live and a dead object", async () => {
    const memo = weakMemo((...args: object[]) => args);
    const records = recordsOf(() => {
      for (let i = 0; i < CALLS; i++) memo(products[i % 300], {});
    });
    await collectUntil(() => countAlive(records) < 320, { timeout: 20_000 });
    keep(memo);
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

  it("is collected, with its results, while a promise that it returned is pending", async () => {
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

  it("makes no WeakRef for one or two objects, nor for a new first argument", () => {
    const memo = weakMemo((..._args: object[]) => ({}));
    const asyncMemo = weakMemo((..._args: object[]) => Promise.resolve());
    const [a, b, c] = users, Native = WeakRef;
    let made = 0;
    globalThis.WeakRef = new Proxy(Native, { construct: (_, [key]) => (made++, new Native(key)) });
    try {
      for (const args of [[a], [a, b], [a, c], [a, b, c], [b, b, c]]) memo(...args);
      for (const args of [[a], [a, b]]) asyncMemo(...args);
      assertEquals(made, 0);
      memo(a, c, c);
      assert(made > 0, "the count does not work");
    } finally {
      globalThis.WeakRef = Native;
    }
  });
});
