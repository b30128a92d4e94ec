// Uses the caches while the global Promise is that of a library. Its argument names the library.
import assert from "node:assert/strict";
import process from "node:process";

const Native = Promise;
const setUps = {
  "zone.js": () => import("zone.js/node"),
  "Bluebird": async () => globalThis.Promise = (await import("bluebird")).default,
};
const [library, order] = process.argv.slice(2);
if (order === "after") await import("@weak/ref");
await setUps[library]();
const { WeakCache, weakMemo } = await import("@weak/ref");
assert.notEqual(Promise, Native);

const a = {}, b = {}, c = {};
const CALLS = [[], [a], [a, b], [a, c], [1], [a, 1]];
const SETTLERS = {
  "an async function": async (outcome) => await outcome(),
  "the global Promise": (outcome) => Promise.resolve().then(outcome),
};
const CATCHERS = {
  await: async (promise, retry) => {
    try {
      await promise;
    } catch {
      return retry();
    }
  },
  catch: (promise, retry) => promise.catch(retry),
};

for (const [source, settle] of Object.entries(SETTLERS)) {
  for (const [way, onFailure] of Object.entries(CATCHERS)) {
    let attempts = 0;
    const attempt = () => ++attempts === 1 ? JSON.parse("{") : attempts;
    const memo = weakMemo(() => settle(attempt));
    for (const args of CALLS) {
      attempts = 0;
      const call = () => memo(...args);
      const results = [await onFailure(call(), call), await call()];
      assert.deepEqual(results, [2, 2], `${source}, with ${way} and ${args.length} arguments`);
    }
  }

  const keeping = weakMemo(() => settle(() => JSON.parse("{")), { keepRejected: true });
  const rejected = keeping(1);
  await rejected.catch(() => {});
  assert.equal(keeping(1), rejected);

  const cache = new WeakCache({ keep: 1 });
  await assert.rejects(async () => await cache.getOrLoad(0, () => settle(() => JSON.parse("{"))));
  assert.equal(await cache.getOrLoad(0, () => settle(() => null), { optional: true }), undefined);
  // Enough loads for the cache to wait for the event loop.
  for (let id = 0; id < 1200; id++) {
    assert.deepEqual(await cache.getOrLoad(id, () => settle(() => ({ id }))), { id });
  }
}

// zone.js reports its own promises on the console, and the others are reported to the process.
const reported = [];
process.on("unhandledRejection", (error) => reported.push(error));
console.error = (...parts) => reported.push(parts.find((part) => part instanceof URIError));
for (const settle of Object.values(SETTLERS)) {
  const error = new URIError();
  weakMemo(() => settle(() => assert.fail(error)))();
  const deadline = Date.now() + 20_000;
  while (!reported.includes(error)) {
    assert(Date.now() < deadline, "a rejection that nobody handled was not reported");
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

const query = { then: () => assert.fail("the query was started") };
const memo = weakMemo(() => ({ ...query }));
const first = memo();
await new Promise((resolve) => setTimeout(resolve));
assert.equal(memo(), first);
console.log("done");
