// The last step of both npm builds, so that the two packages behave alike.
//
// A package has the library in three folders. Bundlers get `esm`, with one file for each source
// file, so that they can leave out what is not used. Node spends most of an import on finding and
// opening files, so it gets the same code joined into mod.js and heap_analysis.js, which is loaded
// on first use. Those are in `node` as ES modules, and in `cjs` as CommonJS.
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { rollup } from "rollup";
import ts from "typescript";

/** Comments are a third of the text, and Node would have to read and decode them. */
const removeComments = {
  name: "remove comments",
  transform(code) {
    const compilerOptions = { target: "ES2022", module: "ES2022", removeComments: true };
    return ts.transpileModule(code, { compilerOptions }).outputText;
  },
};

/** A bundler reads `sideEffects` from the nearest package.json, which is this one. */
function declareType(folder, type) {
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type, sideEffects: false }));
}

/**
 * Makes the folders `node` and `cjs` from the compiled modules and their declarations in `esm`.
 * Rollup does the joining because it keeps the names of classes, which users see in errors and
 * logs.
 */
export async function finish({ esm, node, cjs }) {
  // So that no project has to change its `lib`. JSR refuses this directive in the source.
  const types = `${esm}/mod.d.ts`;
  writeFileSync(types, `/// <reference lib="esnext.disposable" />\n${readFileSync(types, "utf8")}`);

  rmSync(cjs, { recursive: true, force: true });
  cpSync(esm, cjs, { recursive: true, filter: (file) => !file.endsWith(".js") });

  // Nothing is removed, since some objects exist only to keep their hidden class alive.
  const bundle = await rollup({
    input: `${esm}/mod.js`,
    treeshake: false,
    plugins: [removeComments],
  });
  const output = {
    manualChunks: (file) => file.startsWith(resolve(esm, "src/heap")) ? "heap_analysis" : undefined,
    chunkFileNames: "[name].js",
    generatedCode: { preset: "es2015", symbols: false },
  };
  await bundle.write({ ...output, dir: node, format: "es" });
  // Jest cannot run `import()`, so the heap analysis is loaded with `require`.
  await bundle.write({
    ...output,
    dir: cjs,
    format: "cjs",
    dynamicImportInCjs: false,
    esModule: true,
  });
  await bundle.close();

  declareType(esm, "module");
  declareType(node, "module");
  declareType(cjs, "commonjs");
}
