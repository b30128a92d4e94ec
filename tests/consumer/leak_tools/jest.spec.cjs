const hasDom = typeof document === "object";

require("./shared.cjs")(require("@weak/ref"), {
  ...{ describe, test, beforeAll, afterAll, mocks: jest, isJest: true },
  store: require("./store.cjs"),
  history: new WeakRef(require("./history.cjs")),
  makeFunctions: require("./typed_functions.ts").makeFunctions,
  React: require("react"),
  // This entry does not clean up after each test, which would undo the shared set-up.
  testingLibrary: hasDom && require("@testing-library/react/pure"),
});
