const hasDom = typeof document === "object";

require("./shared.cjs")(require("@weak/ref"), {
  ...{ describe, test, beforeAll, afterAll, mocks: jest, isJest: true },
  store: require("./store.cjs"),
  functions: require("./typed_functions.ts").functions,
  React: require("react"),
  // This entry does not clean up after each test, which would undo the shared set-up.
  testingLibrary: hasDom && require("@testing-library/react/pure"),
});
