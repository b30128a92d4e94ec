// Maps a position in the code that the engine ran to a line of the user's source.
//
// Deno, Jest, Vitest and Node each keep their source maps in a private place, but all of them apply
// those maps to stack traces. So we ask for the stack trace of an error at the position in
// question, and read from it what the position was mapped to.
import { builtin, host } from "./host.ts";

/** A place in a file. Lines and columns count from 0. */
export interface SourcePosition {
  /** A path or a URL. */
  file: string;
  line: number;
  column: number;
}

interface StackHook {
  prepareStackTrace?: (error: Error, callSites: object[]) => unknown;
}

/** A column past the end of any line. A source map resolves it to the last mapping before it. */
const END_OF_LINE = 2 ** 28;

/** What V8 tells `Error.prepareStackTrace` about one frame, for code at the top level of a file. */
function callSiteAt({ file, line, column }: SourcePosition): object {
  const answers = {
    getFileName: file,
    getScriptNameOrSourceURL: file,
    getLineNumber: line + 1,
    getColumnNumber: column + 1,
    getEnclosingLineNumber: line + 1,
    getEnclosingColumnNumber: column + 1,
    getFunctionName: null,
    getMethodName: null,
    getTypeName: null,
    isToplevel: true,
    isAsync: false,
    isConstructor: false,
    isEval: false,
    isNative: false,
    toString: `${file}:${line + 1}:${column + 1}`,
  };
  // The tools copy a call site by listing the methods of its prototype.
  const methods = Object.entries(answers).map(([name, answer]) => [name, () => answer]);
  return Object.create(Object.fromEntries(methods));
}

/** The stack trace of an error that is made at the given position. */
function stackAt(position: SourcePosition): unknown {
  if (!host.Deno) {
    // Jest runs a test in a context of its own, and may have set the hook only in the main one.
    const hook = (Error as unknown as StackHook).prepareStackTrace ??
      (builtin("vm")!.runInThisContext("Error") as StackHook).prepareStackTrace;
    return hook?.(new Error(), [callSiteAt(position)]);
  }
  // Deno does not apply source maps through that hook, so an expression must really run under the
  // file's name. On other runtimes, doing so would add a range to the file's coverage report.
  const { file: filename, line: lineOffset, column: columnOffset } = position;
  return builtin("vm")!.runInThisContext("new Error().stack", {
    filename,
    lineOffset,
    columnOffset,
  });
}

/** The position that a stack trace shows for code that stands at the given one. */
function shownInStack(position: SourcePosition): SourcePosition | undefined {
  const stack = stackAt(position);
  const frame = String(stack).match(/^ +at (.*)$/m)?.[1] ?? "";
  const place = frame.endsWith(")") ? frame.slice(frame.indexOf("(") + 1, -1) : frame;
  const parts = place.match(/^(.+):(\d+):(\d+)$/);
  return parts ? { file: parts[1], line: +parts[2] - 1, column: +parts[3] - 1 } : undefined;
}

function isSamePlace(a: SourcePosition, b: SourcePosition | undefined): boolean {
  return a.line === b?.line && a.column === b.column;
}

/**
 * Returns the original position, or `undefined` if the file has no source map in force or if the
 * map says nothing about this position.
 */
export function originalPosition(generated: SourcePosition): SourcePosition | undefined {
  try {
    const mapped = shownInStack(generated);
    const lineEnd = shownInStack({ ...generated, column: END_OF_LINE });
    if (!mapped || !lineEnd || lineEnd.column >= END_OF_LINE) return undefined;
    // A position that comes back unchanged may simply have no mapping. It is accepted only if the
    // end of its line maps to the same line.
    if (isSamePlace(mapped, generated)) return lineEnd.line === mapped.line ? mapped : undefined;
    if (generated.line === 0) return mapped;
    // For code that a compiler added, some runtimes repeat the last mapping of an earlier line.
    const before = shownInStack({ ...generated, line: generated.line - 1, column: END_OF_LINE });
    return isSamePlace(mapped, before) ? undefined : mapped;
  } catch {
    return undefined; // The program has replaced `Error.prepareStackTrace` with one that throws.
  }
}
