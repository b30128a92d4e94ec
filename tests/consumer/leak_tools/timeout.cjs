// A test that fails on purpose. Its heap snapshot outlasts the test's timeout, and the runner must
// still show the answer and not its own error.
const v8 = require("node:process").getBuiltinModule("node:v8");

const TIMEOUT_MS = 8000;

module.exports = function ({ assertCollected }, test) {
  test("a slow snapshot", async () => {
    const { getHeapSnapshot } = v8;
    v8.getHeapSnapshot = () => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TIMEOUT_MS);
      return getHeapSnapshot();
    };
    await assertCollected(new WeakRef(globalThis.forgotten = {}), { timeout: 0 });
  }, TIMEOUT_MS);
};
