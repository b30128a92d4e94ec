// The last step of both npm builds, so that the two packages behave alike.
//
// A package has the library in three folders. Bundlers get `esm`, with one file for each source
// file, so that they can leave out what is not used. Node spends most of an import on finding and
// opening files, so it gets the same code joined into mod.js: in `node` as an ES module, and in
// `cjs` as CommonJS. The leak tools, which are loaded on first use, are joined in every form.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { transformSync } from "esbuild";
import { rollup } from "rollup";
import ts from "typescript";

const TARGET = { target: "es2022", charset: "utf8" };
const OUTPUT = { generatedCode: { preset: "es2015", symbols: false } };

/** The lines stay short, since Node prints one with an error. */
function minified(code, minifyIdentifiers) {
  const options = { ...TARGET, minifyWhitespace: true, minifyIdentifiers, lineLimit: 120 };
  return transformSync(code, options).code;
}

/** Users see the names of the library's classes in errors and logs, but none of the tools'. */
const TOOLS = { ...OUTPUT, plugins: [{ renderChunk: (code) => minified(code, true) }] };
/** This runs before the joining, after which esbuild would rename a class such as `WeakSet`. */
const removeWhitespace = { transform: (code) => minified(code, false) };

function pathFrom(folder, file) {
  return relative(folder, file).replaceAll("\\", "/");
}

function filesIn(folder, ending) {
  return readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(ending)).map((file) => resolve(folder, file));
}

/** Comments are a third of the text. Those that tell a bundler what is pure stay. */
function removeComments(file) {
  const { code } = transformSync(readFileSync(file, "utf8"), TARGET);
  writeFileSync(file, code);
}

/** The declarations that those of the public names refer to. They have the reference for editors. */
function publicDeclarations(entry) {
  const files = new Set([entry]);
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(readFileSync(file, "utf8")).importedFiles) {
      files.add(resolve(dirname(file), fileName.replace(/\.[jt]s$/, ".d.ts")));
    }
  }
  return files;
}

/** A bundler reads `sideEffects` from the nearest package.json, which is this one. */
function declareType(folder, type) {
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type, sideEffects: false }));
}

/**
 * Makes the folders `node` and `cjs` from the compiled modules and their declarations in `esm`.
 * Rollup does the joining because it keeps the names of classes.
 */
export async function finish({ esm, node, cjs }) {
  const [tools, command] = ["tools", "command"].map((name) => resolve(esm, `src/leaks/${name}.js`));
  filesIn(esm, ".js").forEach(removeComments);
  // Nothing is removed here, since some objects exist only to keep their hidden class alive.
  const library = await rollup({
    input: `${esm}/mod.js`,
    external: [tools],
    treeshake: false,
    plugins: [removeWhitespace],
  });
  const toolsAlone = await rollup({ input: tools });
  const toolsAndCommand = await rollup({ input: [tools, command] });

  // The declarations stand once, so that `import` and `require` also give the same types.
  const types = resolve(esm, "mod.d.ts");
  // So that no project has to change its `lib`. JSR refuses this directive in the source.
  writeFileSync(types, `/// <reference lib="esnext.disposable" />\n${readFileSync(types, "utf8")}`);
  rmSync(cjs, { recursive: true, force: true });
  for (const file of publicDeclarations(types)) cpSync(file, resolve(cjs, relative(esm, file)));
  for (const file of [...filesIn(esm, ".js"), ...filesIn(esm, ".d.ts")]) {
    if (!library.watchFiles.includes(file)) rmSync(file);
  }
  writeFileSync(types, `export * from "${pathFrom(esm, `${cjs}/mod.js`)}";\n`);

  await toolsAndCommand.write({ ...TOOLS, dir: dirname(tools), chunkFileNames: "analysis.js" });
  await library.write({ ...OUTPUT, dir: node, paths: { [tools]: pathFrom(node, tools) } });
  // Jest cannot run `import()`, so the tools are loaded with `require`.
  const asCommonJs = { dir: cjs, format: "cjs", esModule: true, dynamicImportInCjs: false };
  await toolsAlone.write({ ...TOOLS, ...asCommonJs });
  await library.write({ ...OUTPUT, ...asCommonJs, paths: { [tools]: "./tools.js" } });

  declareType(esm, "module");
  declareType(node, "module");
  declareType(cjs, "commonjs");
}
