// A transformer for Jest that moves lines and gives no source map.
const { transformSync } = require("esbuild");

exports.process = (source) => ({
  code: transformSync(source, { loader: "ts", format: "cjs" }).code,
});
