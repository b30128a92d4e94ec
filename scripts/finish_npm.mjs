// The last step of both npm builds, so that the two packages behave alike.
import { readFileSync, writeFileSync } from "node:fs";

/** Finishes the folder of one module format: `type` is "module" or "commonjs". */
export function finish(folder, type) {
  // A bundler reads `sideEffects` from the nearest package.json, which is this one.
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type, sideEffects: false }));
  // So that no project has to change its `lib`. JSR refuses this directive in the source.
  const types = `${folder}/mod.d.ts`;
  writeFileSync(types, `/// <reference lib="esnext.disposable" />\n${readFileSync(types, "utf8")}`);
}
