// The main job, as a user of the package would do it. `load.mjs` and `load.cjs` pass the package
// in.
const assert = require("node:assert");
const { existsSync, mkdtempSync, rmSync } = require("node:fs");

module.exports = async function ({ collectUntil, weakRef, WeakSet }) {
  const reasons = [];
  const remove = ({ data, reason }) => reasons.push(reason) && rmSync(data, { recursive: true });
  const paths = ["kept", "released", "forgotten"].map((name) => mkdtempSync(name));
  const handles = paths.map((data) => weakRef(remove, { data }).strong);
  const set = new WeakSet(handles);
  handles[1].release();
  handles.length = 1;
  await collectUntil(() => reasons.length === 2 && set.size === 1);
  assert.deepStrictEqual(reasons, ["released", "collected"]);
  assert.deepStrictEqual(paths.map(existsSync), [true, false, false]);
  handles[0].release();
  console.log("done");
};
