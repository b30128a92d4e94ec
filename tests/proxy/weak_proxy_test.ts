import { describe, it } from "@std/testing/bdd";
import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import { isAlive, RefError, retarget, unwrap, weakProxy } from "@weak/ref";
import { collected, fullCollection, garbage, keep } from "../support/gc.ts";
import { runtime, wrong } from "../support/runtime.ts";

class Account {
  static #opened = 0;
  #balance = 0;
  arrow = () => this.#balance;

  constructor(balance = 0) {
    this.#balance = balance;
    Account.#opened++;
  }
  static opened() {
    return this.#opened;
  }
  get balance() {
    return this.#balance;
  }
  set balance(balance) {
    this.#balance = balance;
  }
  deposit(amount: number) {
    return this.#balance += amount;
  }
}

/** Returns what `read` took from a proxy, once the target is gone. */
async function afterDeath<T extends object, R>(make: () => T, read: (proxy: T) => R): Promise<R> {
  let result!: R;
  await collected(garbage(() => {
    const target = make();
    result = read(weakProxy(target));
    return target;
  }));
  return result;
}

describe("weakProxy", () => {
  it("forwards reads, writes, in, delete, keys and spread", () => {
    const target: Record<string, number> = { a: 1, b: 2 };
    const proxy = weakProxy(target);
    proxy.c = proxy.a + proxy.b;
    delete proxy.a;
    // Hermes fills in `configurable: false` before it calls a trap.
    const loose = runtime === "hermes" && { configurable: true };
    Object.defineProperty(proxy, "hidden", { value: 4, ...loose });
    assertEquals([{ ...proxy }, Object.keys(proxy)], [{ b: 2, c: 3 }, ["b", "c"]]);
    assertEquals(["a" in proxy, "b" in proxy, target.hidden, proxy.hidden], [false, true, 4, 4]);
    assertEquals([JSON.stringify(proxy), typeof proxy], [JSON.stringify(target), "object"]);
    Object.setPrototypeOf(proxy, null);
    assertEquals(Object.getPrototypeOf(target), null);
  });

  it("runs the methods and getters of a Map, a Date and a class with private fields", () => {
    const targets = [new Map([[1, 2]]), new Date(5), new Account(10)] as const;
    const map = weakProxy(targets[0]), date = weakProxy(targets[1]);
    const account = weakProxy(targets[2]);
    map.set(3, 4);
    assertEquals([map.size, map.get(1), [...map]], [2, 2, [[1, 2], [3, 4]]]);
    assertEquals([date.getTime(), +date, JSON.stringify(date)], [5, 5, JSON.stringify(targets[1])]);
    account.balance = 20;
    assertEquals([account.deposit(1), account.balance, account.arrow()], [21, 21, 21]);
    assert(map instanceof Map && date instanceof Date && account instanceof Account);
    assertStrictEquals(account.constructor, Account);
  });

  it("is an array when its target is", () => {
    const target = [1, 2], proxy = weakProxy(target);
    proxy.push(3);
    assert(Array.isArray(proxy));
    assertEquals([[...proxy], Object.keys(proxy), proxy.length], [[1, 2, 3], ["0", "1", "2"], 3]);
    proxy.length = 1;
    assertEquals([target, [0].concat(proxy)], [[1], [0, 1]]);
  });

  it("can be called, constructed and extended when its target can", () => {
    function add(this: number | void, a: number) {
      return (this ?? 0) + a;
    }
    const fn = weakProxy(add), Type = weakProxy(Account);
    assertEquals([fn(1), fn.call(1, 2), fn.apply(2, [3]), fn.bind(3)(4)], [1, 3, 5, 7]);
    assertEquals([typeof fn, fn.name, fn.length, Object.keys(fn)], ["function", add.name, 1, []]);
    const before = Type.opened();
    assert(new Type(1) instanceof Account && new Account() instanceof Type);
    assertEquals(Type.opened(), before + 2);
    class Savings extends Type {}
    assert(new Savings() instanceof Savings);
    class Named {
      type: unknown;
      constructor() {
        this.type = new.target;
      }
    }
    assertStrictEquals(new (weakProxy(Named))().type, Named);
    assertThrows(() => Reflect.construct(weakProxy(Math.max), []), TypeError);
  });

  it("reads frozen objects and arrays, which still refuse writes", () => {
    const object = Object.freeze({ a: 1, method: () => 2 }), array = Object.freeze([1]);
    const proxy = weakProxy(object), list = weakProxy(array);
    assertEquals([{ ...proxy }.a, proxy.method(), Object.entries(list)], [1, 2, [["0", 1]]]);
    assertEquals(Object.getOwnPropertyDescriptor(list, "length")?.value, 1);
    assertEquals([Reflect.set(proxy, "a", 2), Reflect.deleteProperty(list, 0)], [false, false]);
    assertEquals([Object.isFrozen(proxy), object.a], [false, 1]);
  });

  it("refuses to freeze or fix anything, and leaves the target as it was", () => {
    const target = [1], proxy = weakProxy(target);
    assertThrows(() => Object.freeze(proxy), TypeError, "unwrap it first");
    for (const [key, fixed] of [[0, { configurable: false }], ["length", { writable: false }]]) {
      assertThrows(
        () => Object.defineProperty(proxy, wrong(key), wrong(fixed)),
        TypeError,
        "unwrap",
      );
    }
    assertEquals([target.pop(), target.push(2)], [1, 1]);
  });

  it("serves as a prototype without taking the heir's writes or this", () => {
    const target = {
      name: "parent",
      get loud() {
        return this.name.toUpperCase();
      },
      say() {
        return this.name;
      },
    };
    const heir = Object.create(weakProxy(target));
    heir.name = "heir";
    assertEquals([heir.loud, heir.say(), target.name], ["HEIR", "heir", "parent"]);
  });

  it("gives the same method on each read, bound to the target", async () => {
    const target = new Account(), proxy = weakProxy(target);
    const { deposit } = proxy;
    await fullCollection();
    assertStrictEquals(proxy.deposit, deposit);
    assertEquals([deposit(1), deposit.apply(proxy, [1]), deposit.name], [1, 2, "deposit"]);
    keep(target);
  });

  it("finds and swaps the functions of an array as the originals", () => {
    const f = () => 1, g = () => 2;
    const target = [f, g], proxy = weakProxy(target);
    assertEquals([proxy.indexOf(proxy[1]), proxy.includes(weakProxy(target)[0])], [1, true]);
    [proxy[0], proxy[1]] = [proxy[1], proxy[0]];
    proxy.push(...proxy);
    assertEquals(target.map((item) => [f, g].indexOf(item)), [1, 0, 1, 0]);
  });

  it("hands its target the original of a function, whichever way that comes back", () => {
    const got: unknown[] = [];
    function take(this: unknown, value: unknown) {
      got.push(value);
    }
    const helper = () => {};
    const target = Object.assign(take, { helper, Inner: take.bind(null) });
    const proxy = weakProxy(target);
    proxy(proxy.helper);
    Reflect.construct(proxy, [proxy.helper]);
    Reflect.construct(proxy.Inner, [proxy.helper]);
    Object.defineProperty(proxy, "data", { value: proxy.helper, configurable: true });
    Object.defineProperty(proxy, "accessor", { get: proxy.helper, configurable: true });
    Object.setPrototypeOf(proxy, proxy.helper);
    got.push(
      Reflect.get(target, "data"),
      Object.getOwnPropertyDescriptor(target, "accessor")!.get,
      Object.getPrototypeOf(target),
    );
    assertEquals(got.map((value) => value === helper), Array(6).fill(true));
  });

  it("leaves a function weak that goes to another target", async () => {
    const listeners: unknown[] = [];
    await afterDeath(() => new Account(), (proxy) => weakProxy(listeners).push(proxy.arrow));
    assertThrows(listeners[0] as () => void, RefError, "was collected");
  });

  it("keeps a method working after its property is overwritten", async () => {
    const target = new Account(3), { arrow } = weakProxy(target);
    target.arrow = () => 0;
    await fullCollection();
    assertEquals(arrow(), 3);
    keep(target);
  });

  it("keeps the target alive through no method, not even an arrow or a bound one", async () => {
    const methods = await afterDeath(
      () => new Account(),
      (proxy) => [proxy.deposit, proxy.arrow, proxy.arrow.bind(null)],
    );
    for (const method of methods) assertThrows(() => method(1), RefError, "was collected");
  });

  it("throws RefError on any use once the target is gone", async () => {
    // In an array, because resolving a promise with it would read its `then`.
    const [proxy] = await afterDeath(() => function () {}, (proxy) => [proxy]);
    const uses: (() => unknown)[] = [
      () => proxy.name,
      () => Reflect.set(proxy, "a", 1),
      () => "a" in proxy,
      () => Reflect.deleteProperty(proxy, "a"),
      () => Object.keys(proxy),
      () => Object.getOwnPropertyDescriptor(proxy, "a"),
      () => Object.defineProperty(proxy, "a", {}),
      () => proxy instanceof Object,
      () => Object.setPrototypeOf(proxy, null),
      () => Object.isExtensible(proxy),
      () => Object.freeze(proxy),
      () => proxy(),
      () => Reflect.construct(proxy, []),
      () => unwrap(proxy),
    ];
    for (const use of uses) assertThrows(use, RefError, "a weak proxy: its target was collected");
    const error = assertThrows(uses[0], ReferenceError, 'Cannot read "name" of a weak proxy');
    assertEquals([error.name, isAlive(proxy)], ["RefError", false]);
  });

  it("gives a logger its hook when dead", async () => {
    const [proxy] = await afterDeath(() => ({}), (proxy) => [proxy]);
    const log = Reflect.get(proxy, Symbol.for("nodejs.util.inspect.custom"));
    assertEquals(
      log.call(proxy, 2, {}, (shown: object) => shown.constructor.name),
      "DeadWeakProxy",
    );
  });

  it("looks through a weak proxy that it is given", async () => {
    const target = {}, proxy = weakProxy(weakProxy(target));
    await fullCollection();
    assert(isAlive(proxy));
    assertStrictEquals(unwrap(proxy), target);
    retarget(proxy, proxy);
    assertStrictEquals(unwrap(proxy), target);
  });

  it("can be retargeted when dead, and its methods follow", async () => {
    const [proxy, deposit] = await afterDeath(() => new Account(), (p) => [p, p.deposit] as const);
    const next = new Account(5);
    retarget(proxy, next);
    assertEquals([isAlive(proxy), deposit(1), next.balance], [true, 6, 6]);
  });

  it("refuses what is no object, no weak proxy, or a target of another form", () => {
    const target = {}, proxy = weakProxy(target);
    assertThrows(() => weakProxy(wrong(1)), TypeError, "1 is not an object");
    assertThrows(() => isAlive({}), TypeError, "not a weak proxy");
    assertThrows(() => unwrap(wrong(null)), TypeError, "not a weak proxy");
    assertThrows(() => retarget({}, {}), TypeError, "not a weak proxy");
    assertThrows(() => retarget(proxy, wrong(null)), TypeError, "null is not an object");
    assertThrows(() => retarget(proxy, []), TypeError, "of an object to an array");
    assertThrows(() => retarget(proxy, () => {}), TypeError, "of an object to a function");
    assertStrictEquals(unwrap(proxy), target);
  });
});
