// Finds the file and line of a function. The snapshot has its position in the code that the engine
// ran, which a compiler or a test runner may have rewritten. So a line is given only if a source
// map leads to it, or if that code is known to be the file itself. Otherwise only the file is
// given.
import { projectPath, readSource, runsUnchanged } from "../../runtime/source_files.ts";
import { originalPosition, type SourcePosition } from "../../runtime/source_maps.ts";
import type { Heap, Position } from "../snapshot/heap.ts";
import { scriptNameOf, scriptOf } from "../snapshot/nodes.ts";

/** Matches what precedes the package's name in `node_modules`. */
const NODE_MODULES = /^.*\/node_modules\//;
/** Matches a package's name and version in Deno's cache of npm packages. */
const DENO_CACHE = /^.*\/npm\/[^/]+\/((?:@[^/]+\/)?[^/]+)\/\d+\.\d+\.\d+[^/]*\//;
/** Matches the text at the position that V8 gives for a function or a class. */
const FUNCTION_START = /^(\(|async\b|class\b|[$\p{L}\d_]+\s*=>)/u;
/** Matches a line of source on which a function or a class can start. */
const FUNCTION_LINE = /\(|=>|\b(class|function)\b/;
/** Matches the code that a test runner or a loader puts in front of the first line of a module. */
const WRAPPER = /^(\(\{"Object\.<anonymous>"|\(function ?\(exports|['"]use strict['"];async ?\()/;
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

/** The path of a script from the name of its package on, if it belongs to a package. */
function packagePath(script: string): string | undefined {
  const path = script.replaceAll("\\", "/");
  if (NODE_MODULES.test(path)) return path.replace(NODE_MODULES, "");
  return DENO_CACHE.test(path) ? path.replace(DENO_CACHE, "$1/") : undefined;
}

/** The name to print for a script, or `undefined` for the runtime's own and for evaluated code. */
export function displayName(script: string): string | undefined {
  // The credentials and the query of a URL may be secret.
  const remote = script.match(/^(https?:\/\/)(?:[^/]*@)?([^?#]*)/);
  if (remote) return remote[1] + remote[2];
  return packagePath(script)?.replace(/\?.*/, "") ?? projectPath(script);
}

/** The start of the code that the engine ran. A snapshot keeps about 1,000 characters of it. */
function startOfCode(heap: Heap, closure: number): string {
  let text = "";
  const pending = [heap.part(scriptOf(heap, closure)!, "source")];
  while (pending.length > 0) {
    const node = pending.pop();
    if (node === undefined) continue; // The empty string has no edge.
    if (heap.typeOf(node) === "concatenated string") {
      pending.push(heap.part(node, "second"), heap.part(node, "first"));
      continue;
    }
    if (heap.typeOf(node) !== "string") break;
    text += heap.nameOf(node);
    if (heap.nameOf(node).length > 200) break; // It may be cut short, so nothing can follow it.
  }
  return text;
}

/** Whether the code that ran begins as the file does, line for line. */
function beginsAlike(code: string, file: string[]): boolean {
  // The snapshot does not keep every character outside of ASCII, so a line with one always counts
  // as alike. A space matches any character, because Node replaces TypeScript's types with spaces.
  const isAlike = (ran: string, written: string) =>
    /[^\t -~]/.test(written) || [...ran].every((char, i) => char === " " || char === written[i]);
  const lines = code.replace(/\s*\/\/# sourceURL=.*$/, "").split(LINE_BREAK).slice(0, file.length);
  const isLastOfFile = (i: number) => i === file.length - 1; // A wrapper may end there.
  return code !== "" &&
    lines.every((line, i) =>
      (i === 0 && WRAPPER.test(line)) || (i > 0 && isLastOfFile(i)) || isAlike(line, file[i])
    );
}

/** Whether a position in the code that ran is the same position in the script's file. */
function isPositionInFile(script: string, code: string, { line, column }: Position): boolean {
  const file = readSource(script)?.replace(/^\ufeff/, "").split(LINE_BREAK);
  if (!file) return runsUnchanged(script);
  return FUNCTION_START.test(file[line]?.slice(column) ?? "") && beginsAlike(code, file);
}

function mappedPosition(script: string, position: Position): SourcePosition | undefined {
  const original = originalPosition({ file: script, ...position });
  if (!original || !displayName(original.file)) return undefined;
  // The map may be stale, or may place code that a compiler added on some unrelated line.
  const lines = readSource(original.file)?.split(LINE_BREAK);
  const isPlausible = !lines || FUNCTION_LINE.test(lines[original.line] ?? "");
  return isPlausible ? original : undefined;
}

/** Where a function starts in a file that the user can open, if that is known for certain. */
function sourcePositionOf(heap: Heap, closure: number): SourcePosition | undefined {
  const script = scriptNameOf(heap, closure);
  const position = displayName(script) ? heap.positionOf(closure) : undefined;
  if (!position) return undefined;
  const code = startOfCode(heap, closure);
  // A wrapper shifts the columns of the first line, which a source map does not expect.
  if (position.line === 0 && WRAPPER.test(code)) return undefined;
  const direct = isPositionInFile(script, code, position)
    ? { file: script, ...position }
    : undefined;
  // A package seldom ships the sources that its maps refer to, so its built file is more useful.
  if (direct && packagePath(script)) return direct;
  return mappedPosition(script, position) ?? direct;
}

/** Returns `file:line`, or the file alone, or `undefined` if a function has no file. */
export function locationOf(heap: Heap, closure: number): string | undefined {
  const position = sourcePositionOf(heap, closure);
  if (position) return `${displayName(position.file)}:${position.line + 1}`;
  return displayName(scriptNameOf(heap, closure)) || undefined;
}

/** The text of a function's file from the start of that function on, if it can be read. */
export function sourceFrom(heap: Heap, closure: number): string | undefined {
  const position = sourcePositionOf(heap, closure);
  const lines = position && readSource(position.file)?.split(LINE_BREAK);
  return lines?.slice(position!.line).join("\n").slice(position!.column);
}
