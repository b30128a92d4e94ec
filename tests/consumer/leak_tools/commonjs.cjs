// Asks about objects that CommonJS modules hold, on Node without a test runner.
const assert = require("node:assert");
const { copyFileSync } = require("node:fs");
const { whyAlive } = require("@weak/ref");

class Model {}

function held(hold) {
  const model = new Model();
  hold(model);
  return new WeakRef(model);
}

/** Loads a module afresh, as a tool for hot reloading does, and keeps the old one. */
function reload(model) {
  require("./history.cjs").push(model);
  const file = require.resolve("./history.cjs");
  globalThis.old = require.cache[file];
  module.children.pop();
  delete require.cache[file];
}

/** Holds the model in a module, which a global function has also imported. */
function viaImport(model) {
  const store = require("./store.cjs");
  store.sessions.set(1, model);
  globalThis.countSessions = () => store.sessions.size;
}

// The snapshot writes this name with an escape, as it does the backslashes of a path on Windows.
copyFileSync(require.resolve("./history.cjs"), `${__dirname}/übersicht.cjs`);

const refs = [
  held((model) => require("./store.cjs").subscribe(model)),
  held(reload),
  held((model) => require("./history.cjs").push(model)),
  held((model) => require("./übersicht.cjs").push(model)),
  held(viaImport),
];
Promise.all(refs.map((ref) => whyAlive(ref))).then((texts) => {
  assert.deepStrictEqual(texts.map((text) => text.replace(/ +/g, " ").split("\n ").slice(1)), [
    ["the module variable `subscribers` of store.cjs Set", "a member Model"],
    ["globalThis.old Module", ".exports Array", "an element Model"],
    ["the exports of history.cjs Array", "an element Model"],
    ["the exports of übersicht.cjs Array", "an element Model"],
    ["the exports of store.cjs Object", ".sessions Map", "a value Model"],
  ]);
  console.log("done");
});
