// Maps a position in the code that the engine ran to a line of the user's source.
//
// Deno, Jest, Vitest and Node each keep their source maps in a private place, but all of them apply
// those maps to stack traces. So we run one expression that claims to stand at the position in
// question, and read from its stack trace what the position was mapped to.
import { builtin, host } from "./host.ts";

/** A place in a file. Lines and columns count from 0. */
export interface SourcePosition {
  /** A path or a URL. */
  file: string;
  line: number;
  column: number;
}

/** A column past the end of any line. A source map gives it the last mapping before it. */
const END_OF_LINE = 2 ** 28;

const PROBE = "new Error().stack";
/**
 * Keeps coverage tools from counting the probe as a run of the user's file. They go by this name,
 * and source maps go by the file name. Deno uses this name for both, so there it must be left out.
 */
const NAME_FOR_COVERAGE = " //# sourceURL=weak-ref-probe";

/** The position that a stack trace shows for code that stands at the given one. */
function shownInStack({ file, line, column }: SourcePosition): SourcePosition | undefined {
  const options = { filename: file, lineOffset: line, columnOffset: column };
  const code = host.Deno ? PROBE : PROBE + NAME_FOR_COVERAGE;
  const stack = builtin("vm")!.runInThisContext(code, options);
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
    // A position that comes back unchanged may have no mapping. Its line must be confirmed.
    if (isSamePlace(mapped, generated)) return lineEnd.line === mapped.line ? mapped : undefined;
    if (generated.line === 0) return mapped;
    // For code that a compiler added, some runtimes repeat the last mapping of an earlier line.
    const before = shownInStack({ ...generated, line: generated.line - 1, column: END_OF_LINE });
    return isSamePlace(mapped, before) ? undefined : mapped;
  } catch {
    return undefined; // The program has replaced `Error.prepareStackTrace` with one that throws.
  }
}
