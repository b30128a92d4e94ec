// Compiles the app and each file of the package for an old browser, in place, as a loader would.
import { globSync, writeFileSync } from "node:fs";
import { transformFileSync } from "@babel/core";

for (const file of ["app.js", ...globSync("node_modules/@weak/ref/**/esm/**/*.js")]) {
  const presets = [["@babel/preset-env", { targets: "safari 14", modules: false }]];
  const { code } = transformFileSync(file, { presets });
  if (/this\.#/.test(code)) throw new Error(`${file} was not lowered`);
  writeFileSync(file, code);
}
