const countLines = require("./lines.cjs");
const { makeFunctions } = require("./typed_functions.ts");

test("no line is wrong", async () => {
  const count = await countLines(require("@weak/ref"), makeFunctions());
  expect(count).toBe(Number(process.env.LINES_EXPECTED));
}, 300_000);
