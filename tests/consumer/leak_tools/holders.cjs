// Ways to hold an object in a test. Each has the answer that it must get, as a pattern for the text
// without its padding, and the fix that this answer suggests, if there is one.
const { EventEmitter } = require("node:events");

const BY_TOOL = "Model is still alive, because a test tool holds it:\n";
const nothing = () => {};

function readerOf(model) {
  return function readModel() {
    return model;
  };
}
/** The lines from that function to its model. */
const READER = String.raw`function readModel \(holders\.cjs:9\)\n captures .model. Model`;

exports.inAnyEnvironment = ({ mocks, store, history, keepsMocks }) => {
  const onSave = mocks.fn();
  return {
    "a listener of an emitter": {
      hold: (model) => globalThis.bus = new EventEmitter().on("tick", readerOf(model)),
      answer: `:\n globalThis.bus EventEmitter\n a listener for "tick" ${READER}$`,
      fix: () => globalThis.bus.removeAllListeners(),
    },
    "a set at the top level of a module": {
      hold: store.subscribe,
      answer: ":\n the module variable `subscribers` of store.[cm]js Set\n a member Model$",
      fix: store.reset,
    },
    "a variable at the top level of a module": {
      hold: store.select,
      answer: ":\n the module variable `current` of store.[cm]js Model$",
      fix: store.reset,
    },
    "the exports of a module": {
      hold: (model) => history.deref().push(model),
      answer: ":\n the exports of history.[cm]js Array\n an element Model$",
      fix: () => history.deref().pop(),
    },
    "an exported map, though a function that imported the module is a shorter way to it": {
      hold(model) {
        store.sessions.set(1, model);
        globalThis.countSessions = () => store.sessions.size;
      },
      answer: ":\n (the exports of store.cjs Object\n .sessions|" +
        "the module variable `sessions` of store.mjs) Map\n a value Model$",
      fix: () => store.sessions.clear(),
    },
    "the calls of a mock": {
      hold: (model) => onSave(model),
      answer: `${BY_TOOL} the recorded calls of a mock Model\n.*mockClear`,
      fix: () => onSave.mockClear(),
    },
    "a restored spy": {
      hold: (model) => mocks.spyOn(Object.assign(model, { save: nothing }), "save").mockRestore(),
      answer: `${BY_TOOL} the test runner's list of spies Model\n[^]*restoreAllMocks` +
        (keepsMocks ? ".*\n.*Nothing frees" : ".*$"),
      fix: keepsMocks ? undefined : () => mocks.restoreAllMocks(),
    },
    "a global, before the mock that also holds it": {
      hold: (model) => onSave(globalThis.app = { deep: { model } }, model),
      answer: ":\n globalThis.app Object\n .deep Object\n .model Model\n" +
        "A test tool also holds it:\n the recorded calls of a mock ",
      fix: () => (onSave.mockClear(), delete globalThis.app.deep),
    },
    ...keepsMocks && {
      "the implementation of a mock": {
        hold: (model) => mocks.fn().mockImplementation(readerOf(model)),
        answer: `${BY_TOOL} Vitest's list of mocks ${READER}\n.*mockReset`,
        fix: () => mocks.resetAllMocks(),
      },
    },
  };
};

/** Adds an element to the document. jsdom also indexes one that has an id. */
function addElement(properties) {
  return document.body.appendChild(Object.assign(document.createElement("div"), properties));
}

function removerOf(key, value) {
  return () => [...document.body.children].find((element) => element[key] === value).remove();
}

exports.inAnyDom = ({ React, testingLibrary: { cleanup, fireEvent, render } }, isJsdom) => {
  let listener;
  function Resizing({ model }) {
    React.useEffect(() => {
      listener = new WeakRef(readerOf(model));
      addEventListener("resize", listener.deref());
    }, [model]);
    return null;
  }
  function Button({ model }) {
    return React.createElement("button", { onClick: readerOf(model) });
  }
  const mount = (component, model) => render(React.createElement(component, { model }));
  return {
    "the listener of an unmounted component": {
      hold: (model) => (mount(Resizing, model), cleanup()),
      answer: `:\n a listener for "resize" on window ${READER}$`,
      fix: () => removeEventListener("resize", listener.deref()),
    },
    "nothing, for a component that was cleaned up": {
      hold: (model) => (fireEvent.click(mount(Button, model).getByRole("button")), cleanup()),
      answer: "^collected$",
      fix: nothing,
    },
    "a listener of an element": {
      hold: (model) => addElement({ title: "a" }).addEventListener("click", readerOf(model)),
      answer: `:\n a node in the document HTMLDivElement\n a listener for "click" ${READER}$`,
      fix: removerOf("title", "a"),
    },
    ...isJsdom && {
      "a handler of an element": {
        hold: (model) => addElement({ id: "b" }).onclick = readerOf(model),
        answer: `:\n a node in the document HTMLDivElement\n the onclick handler ${READER}$`,
        fix: removerOf("id", "b"),
      },
      "a timer of the window": {
        hold: (model) => globalThis.timer = Number(setInterval(readerOf(model), 1e6)),
        answer: `:\n a timer that was not cleared Timeout\n its callback ${READER}$`,
        fix: () => clearInterval(globalThis.timer),
      },
    },
    // These come last, since the others call cleanup().
    "a component that was only unmounted": {
      hold: (model) => mount(Button, model).unmount(),
      answer: `${BY_TOOL} rendered by Testing Library [^]*cleanup\\(\\)`,
      fix: cleanup,
    },
    "a component that is still mounted": {
      hold: (model) => mount(Button, model),
      answer: `${BY_TOOL} rendered by Testing Library [^]*cleanup\\(\\)`,
      fix: cleanup,
    },
  };
};

/** The jsdom of Jest's environment remembers the last element that was searched. */
exports.inJestsDom = () => ({
  "the selector cache": {
    hold(model) {
      Object.assign(document.createElement("div"), { model }).querySelector("p > b");
    },
    answer: `${BY_TOOL} jsdom's cache of selectors HTMLDivElement\n .model Model\n.*document.body`,
    fix: () => document.body.querySelector("p > b"),
  },
});

exports.inJestsNode = () => ({
  "a deleted global": {
    hold: (model) => (globalThis.gone = [model], delete globalThis.gone),
    answer: `${BY_TOOL} Jest's record of globals Array\n an element Model\n.*Empty that value`,
  },
});

/** This one must be the last to be set up, since it leaves the timers faked. */
exports.fakeTimer = ({ mocks }) => ({
  "a fake timer": {
    hold: (model) => (mocks.useFakeTimers(), setTimeout(readerOf(model), 5)),
    answer: `:\n a fake timer that was not cleared ${READER}$`,
    fix: () => mocks.clearAllTimers(),
  },
});
