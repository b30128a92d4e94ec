import { describe, it } from "@std/testing/bdd";
import { assertEquals } from "@std/assert";
import { assertType, type IsExact } from "@std/testing/types";
import { WeakCache, weakMemo } from "@weak/ref";

function parse(text: string): string;
function parse(count: number): number;
function parse(value: unknown): unknown {
  return value;
}

class Cart {
  prices = [1, 2];
  total(this: Cart, rate: number): number {
    return rate * this.prices.reduce((sum, price) => sum + price);
  }
}

describe("The type of weakMemo", () => {
  it("keeps generics and overloads", () => {
    const first = weakMemo(<T>(xs: T[]) => xs[0])([1]);
    const both = [weakMemo(parse)("a"), weakMemo(parse)(2)] as const;
    assertType<IsExact<typeof first, number>>(true);
    assertType<IsExact<typeof both, readonly [string, number]>>(true);
    assertEquals([first, ...both], [1, "a", 2]);
  });

  it("lets delete take the arguments of any overload, and of a generic function", () => {
    const parsed = weakMemo(parse);
    const pick = weakMemo(<T, K extends keyof T>(object: T, key: K) => object[key]);
    const point = { x: 1 };
    assertEquals([parsed("a"), parsed(2), pick(point, "x")], ["a", 2, 1]);
    // @ts-expect-error: no overload takes a boolean
    assertEquals(parsed.delete(true), false);
    assertEquals([parsed.delete("a"), parsed.delete(2)], [true, true]);
    assertEquals(pick.delete(point, "x"), true);
  });

  it("takes one type argument or none", () => {
    const one = weakMemo<(n: number) => string>((n) => n.toFixed())(1);
    const none = weakMemo((value) => value)(3);
    const forward = <A extends unknown[], R>(f: (...args: A) => R, ...args: A): R =>
      weakMemo(f)(...args);
    assertType<IsExact<[typeof one, typeof none], [string, unknown]>>(true);
    assertEquals([one, none, forward(Math.abs, -4)], ["1", 3, 4]);
  });

  it("refuses a method that declares its this, and checks the arguments of delete", () => {
    // @ts-expect-error: `this` is not passed on
    weakMemo(Cart.prototype.total);
    weakMemo(function (this: void) {});
    const total = weakMemo((cart: Cart, rate: number) => cart.total(rate));
    // @ts-expect-error: the wrong argument
    assertEquals([total(new Cart(), 2), total.delete("cart", 2)], [6, false]);
  });
});

describe("The type of getOrLoad", () => {
  it("includes undefined only with optional", async () => {
    const cache = new WeakCache<number, Date>({ keep: 1 }), date = new Date();
    const find = (id: number) => Promise.resolve(id > 0 ? date : null);
    const always = await cache.getOrLoad(1, () => date);
    const maybe = await cache.getOrLoad(0, find, { optional: true });
    assertType<IsExact<[typeof always, typeof maybe], [Date, Date | undefined]>>(true);
    // @ts-expect-error: the loader may give null
    assertEquals([await cache.getOrLoad(1, find), always, maybe], [date, date, undefined]);
  });

  it("gives the loader a signal only if the call is sure to have one", async () => {
    const cache = new WeakCache<number, Date>({ keep: 1 }), date = new Date();
    const signal = { aborted: false, addEventListener() {} } as unknown as AbortSignal;
    const perhaps = signal as AbortSignal | undefined;
    cache.set(1, date);
    const results = [
      await cache.getOrLoad(1, (id, { signal }) => new Date(signal.aborted ? 0 : id), { signal }),
      await cache.getOrLoad(1, (_, { signal }) => signal.aborted ? null : date, {
        signal,
        optional: true,
      }),
      await cache.getOrLoad(1, () => date, { signal: perhaps }),
    ] as const;
    assertType<IsExact<typeof results, readonly [Date, Date | undefined, Date]>>(true);
    const needsSignal = (_id: number, _context: { signal: AbortSignal }) => date;
    // @ts-expect-error: without a signal the loader gets no second argument
    await cache.getOrLoad(1, needsSignal, { signal: perhaps });
    assertEquals(results, [date, date, date]);
  });
});
