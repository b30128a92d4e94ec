const assert = require("node:assert/strict");
const { basename } = require("node:path");
const { whyAlive } = require("@weak/ref");

function loadedFiles() {
  return Object.keys(require.cache).filter((file) => file !== __filename).map((f) => basename(f));
}

assert.deepEqual(loadedFiles(), ["mod.js"]);
globalThis.kept = {};
whyAlive(new WeakRef(globalThis.kept)).then((answer) => {
  assert.match(answer, /kept/);
  assert.deepEqual(loadedFiles(), ["mod.js", "tools.js"]);
});
