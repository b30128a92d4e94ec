// dnt adds polyfills and shims that change globals, in a package that says it has no side effects.
// These checks find them in a built package, and find their causes in the source, which also works
// where dnt cannot be installed.
import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import ts from "typescript";
import { path } from "../lib/project.ts";

/**
 * The property accesses that make dnt 0.43 add a polyfill when it builds for ES2022. It looks at
 * the syntax alone, so a property of our own with such a name counts too.
 */
const POLYFILLED =
  /\.(findLast|findLastIndex|cause)$|^(Object\.hasOwn|Array\.fromAsync|Promise\.withResolvers)$/;

function causesInjection(node: ts.Node, source: ts.SourceFile): boolean {
  if (ts.isPropertyAccessExpression(node)) return POLYFILLED.test(node.getText(source));
  if (ts.isMetaProperty(node)) return node.keywordToken === ts.SyntaxKind.ImportKeyword;
  if (!ts.isIdentifier(node) || node.text !== "globalThis") return false;
  const { line } = source.getLineAndCharacterOfPosition(node.getStart(source));
  return !source.text.split("\n")[line - 1]?.includes("dnt-shim-ignore");
}

/** Lists the expressions in a TypeScript file for which dnt would add a polyfill or a shim. */
function causesIn(file: string, text: string): string[] {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const causes: string[] = [];
  (function visit(node: ts.Node) {
    if (causesInjection(node, source)) causes.push(`${file}: ${node.getText(source)}`);
    node.forEachChild(visit);
  })(source);
  return causes;
}

export function assertSourceNeedsNoInjection(): void {
  const control = "[].findLast(f); Object.hasOwn(a, b); error.cause; import.meta.url; globalThis.x";
  assert.equal(causesIn("control.ts", control).length, 5);
  const files = globSync(["mod.ts", "src/**/*.ts"], { cwd: path() });
  assert.deepEqual(files.flatMap((file) => causesIn(file, readFileSync(path(file), "utf8"))), []);
}

/** Checks the installed package in `directory`. */
export function assertNothingInjected(directory: string): void {
  const files = globSync("**/*.{js,ts}", { cwd: directory });
  assert(files.length > 0, `${directory} has no code`);
  const injected = files.filter((file) =>
    file.includes("_dnt.") ||
    /_dnt\.|^declare global\b/m.test(readFileSync(`${directory}/${file}`, "utf8"))
  );
  assert.deepEqual(injected, []);
}
