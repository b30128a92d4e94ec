// Checks the file and line that an answer gives for each function of typed_functions.ts.
const assert = require("node:assert");
const { readFileSync } = require("node:fs");

/** Links the functions, so that one chain leads through them all. */
function link(functions) {
  const end = {};
  globalThis.lines = functions.splice(0).reduceRight(
    (next, item) => Object.assign(item, { next }),
    end,
  );
  return new WeakRef(end);
}

/** Resolves with how many of the functions got a line. Rejects if a file or a line is wrong. */
module.exports = async function countLines({ whyAlive }, functions) {
  const source = readFileSync("typed_functions.ts", "utf8").split("\n");
  const expected = functions.map((_, i) =>
    source.findIndex((line) => line.endsWith(`// ${i}`)) + 1
  );
  const text = await whyAlive(link(functions));
  const places = [
    ...text.split("\nIt is also")[0].matchAll(/[( ]typed_functions\.ts(?::(\d+))?\)/g),
  ];
  assert.equal(places.length, expected.length, text);
  places.forEach(([, line], i) => assert(!line || +line === expected[i], `${expected}\n${text}`));
  return places.filter(([, line]) => line).length;
};
