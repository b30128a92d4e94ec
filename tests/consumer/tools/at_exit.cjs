// Leaves a resource and a handle open, which must each write a line when the test runner ends.
const { appendFileSync } = require("node:fs");
const { appendFile } = require("node:fs/promises");

const log = (line) => appendFileSync("at_exit.log", `${line}\n`);

module.exports = ({ Cleaner, weakRef }, { test, expect }) =>
  test("atExit leaves a resource open while the tests run", () => {
    const cleaner = new Cleaner({
      close: (line) => appendFile("at_exit.log", `${line}\n`),
      atExit: true,
    });
    const { strong } = weakRef((down) => log(`down: ${down.reason}`), { atExit: true });
    new Cleaner({ close() {} }).own(strong, { strong: true });
    cleaner.own("closed", { strong: true });
    expect(cleaner.used).toBe(1);
  });
