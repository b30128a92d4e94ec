// The tests that every test runner gets, with its own `test` and `expect`.
const assert = require("node:assert");
const { runInNewContext } = require("node:vm");

module.exports = function (library, { test, expect, timers }) {
  const { adopt, structural, WeakKeyMap, weakRef, WeakSet, WeakValueMap } = library;

  test("structural finds a key that was made in another realm", () => {
    const key = { a: [1], b: new Map([[1, new Date(0)]]) };
    const map = new WeakKeyMap([[key, "found"]], { equality: structural });
    expect(map.get(structuredClone(key))).toBe("found");
    expect(map.get(runInNewContext("({ a: [1], b: new Map([[1, new Date(0)]]) })"))).toBe("found");
    expect(map.get({ ...key, a: [2] })).toBe(undefined);
  });

  test("a ticket can be adopted", async () => {
    const { strong, weak } = weakRef();
    const copy = await adopt(strong.share());
    strong.release();
    expect(weak.active).toBe(true);
    copy.release();
    expect((await weak.down).reason).toBe("released");
  });

  test("deep equality tells collections apart, and accepts equal ones", () => {
    const a = { id: 1 }, b = { id: 2 };
    const makers = [
      (items) => new WeakSet(items),
      (items) => new WeakKeyMap(items.map((item) => [item, 0])),
      (items) => new WeakKeyMap(items.map((item) => [a, item])),
      (items) => new WeakValueMap(items.map((item) => [0, item])),
      (items) =>
        items.reduce((cache, item) => cache.set(0, item), new library.WeakCache({ keep: 1 })),
    ];
    for (const make of makers) {
      expect(make([a])).toEqual(make([a]));
      expect(make([a])).toStrictEqual(make([a]));
      assert.deepStrictEqual(make([a]), make([a]));
      for (const other of [[b], []]) {
        expect(make([a])).not.toEqual(make(other));
        expect(make([a])).not.toStrictEqual(make(other));
        expect({ x: make([a]) }).not.toMatchObject({ x: make(other) });
        assert.notDeepStrictEqual(make([a]), make(other));
      }
    }
  });

  test("deep equality tells handles and monitors apart", () => {
    const first = weakRef(), second = weakRef();
    expect(first.strong).not.toEqual(second.strong);
    expect(first.weak).not.toEqual(second.weak);
    expect({ ...first }).toEqual(first);
  });

  test("a Cleaner gets back what is forgotten only later, under fake timers", async () => {
    const realSetTimeout = setTimeout;
    timers.useFakeTimers();
    try {
      const pool = new library.Cleaner({ close() {}, limit: 2 });
      const holders = [pool.own(1), pool.own(2)];
      const opening = pool.open(() => 3);
      await new Promise((resolve) => realSetTimeout(resolve, 300));
      expect(holders.splice(0).length).toBe(2);
      expect((await opening).value).toBe(3);
      expect(timers.getTimerCount()).toBe(0);
    } finally {
      timers.useRealTimers();
    }
  }, 60_000);
};
