// Finds the file and line of a function of this program. A snapshot has its position in the code
// that the engine ran, which a compiler or a test runner may have rewritten. So a line is given
// only if a source map leads to it, or if that code is known to be the file itself.
import type { SourceMap } from "../../heap/answer/source_map.ts";
import { isFunctionStart } from "../../heap/answer/source_text.ts";
import {
  bundlerPath,
  type FunctionStart,
  LINE_BREAK,
  packagePath,
  publicUrl,
  type SourceFiles,
  type SourceLocation,
  type SourcePosition,
} from "../../heap/graph/source_files.ts";
import { loadedOnBun, projectPath, readSource, runsUnchanged } from "../../runtime/source_files.ts";
import { originalPosition } from "../../runtime/source_maps.ts";
import { readMap } from "./map_files.ts";

/** Matches a line of source on which a function or a class can start. */
const FUNCTION_LINE = /\(|=>|\b(class|function)\b/;
/** Matches the code that a test runner or a loader puts in front of the first line of a module. */
const WRAPPER = /^(\(\{"Object\.<anonymous>"|\(function ?\(exports|['"]use strict['"];async ?\()/;

function nameOf(script: string): string | undefined {
  return publicUrl(script) ?? packagePath(script) ??
    bundlerPath(script) ?? projectPath(script);
}

/** Whether the code that ran begins as the file does, line for line. */
function beginsAlike(code: string, file: string[]): boolean {
  // The snapshot does not keep every character outside of ASCII, so a line with one always counts
  // as alike. A space matches any character, because Node replaces TypeScript's types with spaces.
  const isAlike = (ran: string, written: string) =>
    /[^\t -~]/.test(written) || [...ran].every((char, i) => char === " " || char === written[i]);
  const lines = code.replace(/\s*\/\/# sourceURL=.*$/, "").split(LINE_BREAK).slice(
    0,
    file.length,
  );
  const isLastOfFile = (i: number) => i === file.length - 1; // A wrapper may end there.
  return code !== "" &&
    lines.every((line, i) =>
      (i === 0 && WRAPPER.test(line)) || (i > 0 && isLastOfFile(i)) || isAlike(line, file[i])
    );
}

/** Whether a position in the code that ran is the same position in the script's file. */
export function isPositionInFile({ file, line, column, code }: FunctionStart): boolean {
  const lines = readSource(file)?.replace(/^\ufeff/, "").split(LINE_BREAK);
  if (!lines) return runsUnchanged(file);
  return isFunctionStart(lines[line]?.slice(column) ?? "") &&
    (code === undefined || beginsAlike(code, lines));
}

function mappedPosition(position: SourcePosition): SourcePosition | undefined {
  const original = originalPosition(position);
  if (!original || !nameOf(original.file)) return undefined;
  // The map may be stale, or may place code that a compiler added on some unrelated line.
  const lines = readSource(original.file)?.split(LINE_BREAK);
  const isPlausible = !lines || FUNCTION_LINE.test(lines[original.line] ?? "");
  return isPlausible ? original : undefined;
}

/** It remembers what it has read, so each answer needs a new one. */
export class LocalFiles implements SourceFiles {
  readonly nameOf = nameOf;
  readonly read = readSource;
  readonly scripts = loadedOnBun;
  readonly #maps = new Map<string, SourceMap | undefined>();
  readonly #locations = new Map<string, SourceLocation | undefined>();

  locate(start: FunctionStart): SourceLocation | undefined {
    const key = [start.file, start.line, start.column, start.code === undefined].join();
    if (!this.#locations.has(key)) this.#locations.set(key, this.#locate(start));
    return this.#locations.get(key);
  }

  #locate(start: FunctionStart): SourceLocation | undefined {
    const { file, line, column, code = "" } = start;
    const position = { file, line, column };
    // A wrapper shifts the columns of the first line, which a source map does not expect.
    if (line === 0 && WRAPPER.test(code)) return undefined;
    if (!isPositionInFile(start)) return mappedPosition(position);
    // A package seldom ships the sources that its maps refer to, so its built file is more useful.
    if (packagePath(file)) return position;
    return this.#byMapOnDisk(position) ?? mappedPosition(position) ?? position;
  }

  #byMapOnDisk(position: SourcePosition): SourceLocation | undefined {
    const { file } = position;
    if (!this.#maps.has(file)) this.#maps.set(file, readMap(file));
    const original = this.#maps.get(file)?.originalOf(position);
    return original && nameOf(original.file) ? original : undefined;
  }
}
