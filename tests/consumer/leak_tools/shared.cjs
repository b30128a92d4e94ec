// The leak tests that every runner gets, in each of its environments.
const assert = require("node:assert");
const holders = require("./holders.cjs");
const countLines = require("./lines.cjs");

const PATIENCE_MS = 300_000;

class Model {}

function held(hold) {
  const model = new Model();
  hold(model);
  return new WeakRef(model);
}

module.exports = function (library, tools) {
  const { assertCollected, collectUntil, whyAlive } = library;
  const { test, beforeAll, afterAll, mocks, makeFunctions, isJest } = tools;
  const hasDom = typeof document === "object";
  const cases = {
    ...holders.inAnyEnvironment(tools),
    ...hasDom && holders.inAnyDom(tools, /jsdom/.test(navigator.userAgent)),
    ...hasDom && isJest && holders.inJestsDom(),
    ...holders.fakeTimer(tools),
  };
  const refs = {}, answers = {};
  let lines;

  // All questions are asked at once, so that they share one heap snapshot.
  beforeAll(async () => {
    for (const name in cases) refs[name] = held(cases[name].hold);
    const asking = Object.keys(cases).map(async (name) =>
      answers[name] = await whyAlive(refs[name])
    );
    [lines] = await Promise.all([
      countLines(library, makeFunctions()).catch((error) => error),
      ...asking,
    ]);
  }, PATIENCE_MS);
  afterAll(() => void mocks.useRealTimers());

  test("gives each TypeScript function its own line", () => assert.equal(lines, 9));

  for (const [name, { answer, fix }] of Object.entries(cases)) {
    test(`names ${name}`, async () => {
      const text = (answers[name] ?? "collected").replace(/ +/g, " ");
      assert(new RegExp(answer).test(text), `${text}\ndoes not match\n${answer}`);
      if (!fix) return;
      fix();
      await assertCollected(refs[name], { timeout: 20_000 });
    }, PATIENCE_MS);
  }

  test("times out under fake timers, and leaves no gc behind", async () => {
    await assert.rejects(collectUntil(() => false, { timeout: 20 }), /after 20 ms/);
    assert.equal(globalThis.gc, undefined);
  }, PATIENCE_MS);

  tools.describe("in a group of tests", () => {
    const models = [];
    test("a chain starts at the test, not in the runner", async function holdsIt() {
      const model = new Model();
      const refs = [new WeakRef(model), held((other) => models.push(other))];
      const [own, shared] = await Promise.all(refs.map((ref) => whyAlive(ref)));
      assert.match(own, /:\n +the test itself +suspended call of holdsIt \(shared\.cjs:\d+\)\n/);
      assert.match(
        shared,
        /:\n +a test +function holdsIt .*\n +captures `models` +Array\n.*Model$/,
      );
      assert(model);
    }, PATIENCE_MS);
  });
};
