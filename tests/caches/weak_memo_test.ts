import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { weakMemo } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collected, dropped, fullCollection, gap, garbage, keep } from "../support/gc.ts";
import { builtin, onlyIf, onServer, wrong } from "../support/runtime.ts";

/** Memoizes a function whose result is the number of its call. */
function counting(keep?: number) {
  let calls = 0;
  return weakMemo((..._args: unknown[]) => ++calls, { keep });
}

const a = {}, b = {};
const PLACES: Record<string, (item: object) => unknown[]> = {
  "alone": (item) => [item],
  "after a live object": (item) => [a, item],
  "before a live object": (item) => [item, a],
  "among primitives": (item) => [1, a, "x", item, null],
};

describe("weakMemo", () => {
  it("compares arguments as Map does, their number and places included", () => {
    // deno-fmt-ignore
    const calls = [
      [], [undefined], [undefined, undefined], [null], [0], ["0"], [NaN], [Symbol()], [Symbol.for("a")],
      [a], [b], [a, a], [a, b], [b, a], [a, undefined], [a, 1], [1, a], [a, 1, b], [a, b, 1], [counting],
    ];
    const memo = counting();
    for (let pass = 0; pass < 2; pass++) {
      assertEquals(calls.map((args) => memo(...args)), calls.map((_, i) => i + 1));
    }
    assertEquals(memo(-0), memo(0));
  });

  it("remembers undefined, and does not pass this on", () => {
    const seen: unknown[] = [];
    const holder = {
      memo: weakMemo(function (this: unknown, _key: unknown) {
        seen.push(this);
      }),
    };
    for (const key of [a, a, 1, 1]) holder.memo(key);
    assertEquals(seen, [undefined, undefined]);
  });

  for (const [name, argsWith] of Object.entries(PLACES)) {
    it(`keeps no argument alive that its result refers to: ${name}`, async () => {
      const memo = weakMemo((...args: unknown[]) => ({ args }));
      await collected(dropped((item) => memo(...argsWith(item))));
      keep(memo);
    });

    it(`keeps no argument alive through a pending promise: ${name}`, async () => {
      const { promise } = deferred(), memo = weakMemo((..._args: unknown[]) => promise);
      await collected(dropped((item) => memo(...argsWith(item))));
      keep(memo, promise);
    });

    it(`keeps a result until clear, or until it is dropped itself: ${name}`, async () => {
      const memos = [0, 1].map(() => weakMemo((..._args: unknown[]) => ({})));
      const probes = [0, 1].map((i) => garbage(() => memos[i](...argsWith(b))));
      await fullCollection();
      assert(probes.every((probe) => probe.deref()));
      memos[0].clear();
      memos.pop();
      await collected(...probes);
      keep(memos);
    });

    it(`forgets a call that throws, and a promise once it has rejected: ${name}`, async () => {
      const outcomes = [
        () => JSON.parse("{"),
        () => Promise.reject(new URIError()),
        () => Promise.resolve(1),
      ];
      const memo = weakMemo((..._args: unknown[]) => outcomes.shift()!());
      const call = () => memo(...argsWith(b));
      assertThrows(call, SyntaxError);
      const rejected = call();
      assertStrictEquals(call(), rejected);
      await assertRejects(() => rejected, URIError);
      assertEquals([await call(), await call()], [1, 1]);
    });
  }

  it("remembers calls of objects beyond keep", () => {
    const memo = counting(0);
    assertEquals([a, b, a, b, 1, 1].map((key) => memo(key)), [1, 2, 1, 2, 3, 4]);
  });

  it("remembers the most recently used calls with a primitive, by default 1,000", () => {
    const memo = counting(2);
    assertEquals([1, 2, 1, 3, 1, 2].map((key) => memo(a, key)), [1, 2, 1, 3, 1, 4]);
    const large = counting();
    for (let i = 0; i <= 1000; i++) large(i);
    assertEquals([large(1), large(0)], [2, 1002]);
  });

  it("remembers an older call while its result is in use, and no longer", async () => {
    let calls = 0;
    const memo = weakMemo((_: object, id: number) => ({ id, call: ++calls }), { keep: 1 });
    const used = memo(a, 1), probe = garbage(() => memo(a, 2));
    garbage(() => memo(a, 3));
    await gap(probe);
    assertStrictEquals(memo(a, 1), used);
    const again = memo(a, 2);
    await fullCollection();
    assertEquals([again.call, memo(a, 2) === again], [4, true]);
  });

  it("remembers at most 1,000 older calls for one result", () => {
    let calls = 0;
    const memo = weakMemo((_id: number) => (calls++, a), { keep: 0 });
    for (let i = 0; i <= 1000; i++) memo(i);
    assertEquals([(memo(1), calls), (memo(0), calls)], [1001, 1002]);
  });

  it("can be recursive, and can be cleared from inside", () => {
    const fib: (n: number) => number = weakMemo((n) => n < 2 ? n : fib(n - 1) + fib(n - 2), {
      keep: 3,
    });
    assertEquals(fib(30), 832040);

    let calls = 0;
    const twice: (key: unknown) => number = weakMemo((key) =>
      ++calls % 2 ? twice(key) + 100 : calls
    );
    assertEquals([twice(1), twice(1), twice(a), twice(a)], [102, 102, 104, 104]);
    const clearing: ReturnType<typeof counting> = weakMemo(() => (clearing.clear(), ++calls));
    assertEquals([clearing(a), clearing(a)], [5, 6]);
  });

  it("leaves a thenable that is no promise unstarted", () => {
    let started = 0;
    const memo = weakMemo(() => ({ then: () => started++ }));
    assertEquals([memo() === memo(), started], [true, 0]);
  });

  it("forgets a rejected promise of another realm", onlyIf(onServer, "no node:vm"), async () => {
    const memo = weakMemo(() => builtin("vm").runInNewContext("Promise.reject(1)"));
    const first = memo();
    await first.catch(() => {});
    const second = memo();
    await second.catch(() => {});
    assert(second !== first);
  });

  it("deletes one call, and tells whether it was remembered", () => {
    const calls = [[], [a], [a, b], [a, b, a], [1], [a, 1], [a, 1, undefined]];
    calls.forEach((deleted, at) => {
      const memo = counting(), expected = calls.map((args) => memo(...args));
      assertEquals([memo.delete(...deleted), memo.delete(...deleted)], [true, false]);
      expected[at] = calls.length + 1;
      assertEquals(calls.map((args) => memo(...args)), expected);
    });
  });

  it("lets go of a deleted result, and does not count a collected one as deleted", async () => {
    const memo = weakMemo((..._args: unknown[]) => ({}), { keep: 1 });
    const probes = [[1], [2], [a]].map((args) => garbage(() => memo(...args)));
    assertEquals([memo.delete(2), memo.delete(a)], [true, true]);
    await gap(...probes);
    assertEquals(memo.delete(1), false);
  });

  it("gives the same, used-up, iterator again for a generator function", () => {
    const count = weakMemo(function* (last: number) {
      for (let i = 1; i <= last; i++) yield i;
    });
    assertEquals([[...count(2)], [...count(2)]], [[1, 2], []]);
  });

  it("has the name and length of the function", () => {
    const { name, length } = weakMemo(function area(_width: number, _height: number) {});
    assertEquals([name, length], ["area", 2]);
  });

  it("has the properties that its type shows, but a clear and a delete of its own", () => {
    const inner = Object.assign(weakMemo((id: number) => ({ id })), { label: "user" });
    const outer = weakMemo(inner), result = outer(1);
    outer.clear();
    assertEquals([outer.label, outer.delete(1), inner(1) === result], ["user", false, true]);
  });

  it("refuses bad arguments", () => {
    assertThrows(() => weakMemo(wrong(1)), TypeError, "Cannot memoize: 1 is not a function");
    assertThrows(() => weakMemo(() => 0, wrong(5)), TypeError, "options must be an object");
    assertThrows(() => weakMemo(() => 0, { keep: -1 }), RangeError, "keep must be");
    assertThrows(() => weakMemo(() => 0, wrong({ keep: null })), TypeError, "keep must be");
    assertThrows(() => weakMemo(() => 0, wrong({ keepRejected: 1 })), TypeError, "true or false");
  });
});
