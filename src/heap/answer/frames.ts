// Names a function as its source does, with its file and line, and says from an allocation stack
// which code made an object.
import { packageOf, type SourceFiles, type SourceLocation } from "../graph/source_files.ts";
import { declaredName, isIdentifier, mentions, splitAt } from "./source_text.ts";
import { tableOf } from "./table.ts";

/** How many frames of the user's own code are shown. The nearest is often a mere helper. */
const MOST_OWN_FRAMES = 3;

/** A frame of a stack in the DevTools protocol. Lines and columns count from 0. */
export interface CallFrame {
  functionName: string;
  url: string;
  lineNumber: number;
  columnNumber: number;
  scriptId?: string;
  /** Whether the place is that of a call, as in an error's stack. A profiler gives the function's. */
  isAtCall?: boolean;
}

/** A function in the terms of its source. Lines and columns count from 1. */
export interface SourceFrame {
  /** This is empty for an anonymous function. */
  name: string;
  file: string;
  /** This is missing where it is not certain. */
  line?: number;
  /** This is given only for a script that may need a source map, and has none. */
  column?: number;
  /** The dependency that the function belongs to. The user's own code has none. */
  package?: string;
}

/** Whether a text is spelled like the name that V8 gives a function, such as `exports.run`. */
export function isFunctionName(name: string): boolean {
  return name.replace(/^[gs]et /, "").split(".").every(isIdentifier);
}

/** The name in the source of a function that a minifier may have renamed to `name`. */
function nameInSource(files: SourceFiles, name: string, location?: SourceLocation): string {
  // V8 guesses a name with dots from the code around a function that has none, and can be far off.
  const isGuess = name.includes(".");
  if (!location || !(location.originalNameOf || isGuess)) return name;

  const text = location.text ?? files.read(location.file);
  if (text === undefined) {
    // A function that has a name stands right after it, but a constructor does not.
    const { nameBefore = name } = location;
    return name === "" || nameBefore === "constructor" ? name : nameBefore;
  }
  const declared = declaredName(text, location, name !== "" && !isGuess);
  const [line] = splitAt(text, { line: location.line, column: 0 })[1].split("\n", 1);
  // V8 may know more than the declaration tells, as in `Chart.prototype.draw` and `get size`.
  const isKept = declared === undefined
    ? !isGuess && name.split(" ").some((part) => part.length > 2 || mentions(line, part))
    : name.split(/[ .]/).at(-1) === declared;
  if (!isKept) return declared ?? "";
  // The object in a name such as `e.onclick` may be a variable that was renamed too.
  return name.replace(/^[^ .]+\./, (object) => mentions(line, object.slice(0, -1)) ? object : "");
}

/** A stack of calls has each function's `name` property, which can be made from data. */
function callerName(
  files: SourceFiles,
  name: string,
  location: SourceLocation | undefined,
  script: string,
): string {
  const isWritten = name.split(/[ .]/).every((word) => files.isWrittenIn?.(script, word));
  return isWritten ? location?.callerNameOf?.(name) ?? name : "";
}

/** Describes a function of `script`. It gives nothing for the runtime's own and evaluated code. */
export function frameAt(
  files: SourceFiles,
  name: string,
  script: string,
  location: SourceLocation | undefined,
  isAtCall = false,
): SourceFrame | undefined {
  const file = files.nameOf(location?.file ?? script);
  if (!file) return undefined;
  const original = isAtCall
    ? callerName(files, name, location, script)
    : nameInSource(files, name, location);
  return {
    name: isFunctionName(original) ? original : "",
    file,
    line: location && location.line + 1,
    column: location?.needsColumn ? location.column + 1 : undefined,
    package: packageOf(script) ?? packageOf(location?.file ?? ""),
  };
}

/** Describes the function of a profiler's frame, unless it is the engine's or the runtime's. */
export function sourceFrameOf(files: SourceFiles, frame: CallFrame): SourceFrame | undefined {
  const { functionName, lineNumber: line, columnNumber: column, scriptId } = frame;
  const file = frame.url || (scriptId && files.urlOfScript?.(scriptId));
  if (!file || !files.nameOf(file)) return undefined;
  const location = line >= 0 ? files.locate({ file, line, column, name: functionName }) : undefined;
  return frameAt(files, functionName, file, location, frame.isAtCall);
}

/** Returns `file`, `file:line` or `file:line:column`. */
export function placeOf({ file, line, column }: SourceFrame): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

export function describeFrame(frame: SourceFrame): string {
  return frame.name ? `${frame.name} (${placeOf(frame)})` : `(anonymous, ${placeOf(frame)})`;
}

/**
 * The frames of an allocation stack that lead to the line to change, innermost first like `stack`.
 * They are the function of a dependency that the user's code called, if there is one, and then the
 * nearest frames of the user's own code. Without any of those, it is the innermost frame alone.
 * Stacks have many frames in common, so calls for several of them can share `known`.
 */
export function originOf(
  files: SourceFiles,
  stack: CallFrame[],
  known: Map<string, SourceFrame | undefined> = new Map(),
): SourceFrame[] {
  const frames = stack.flatMap((frame) => {
    const key = JSON.stringify(frame);
    if (!known.has(key)) known.set(key, sourceFrameOf(files, frame));
    return known.get(key) ?? [];
  });
  const nearest = frames.findIndex((frame) => !frame.package);
  if (nearest < 0) return frames.slice(0, 1);
  // A recursive function is shown once.
  const own = new Map(frames.filter((frame) => !frame.package).map((f) => [describeFrame(f), f]));
  const called = nearest > 0 ? [frames[nearest - 1]] : [];
  return [...called, ...[...own.values()].slice(0, MOST_OWN_FRAMES)];
}

/** The two columns of `madeInLines`, for frames that `originOf` gave. */
export function madeInRows([...frames]: SourceFrame[]): string[][] {
  const called = frames.length > 1 && frames[0].package ? frames.shift() : undefined;
  return [
    ...frames.map((frame, i) => [i === 0 ? "made in" : "called by", describeFrame(frame)]),
    ...called ? [["with a call of", describeFrame(called)]] : [],
  ];
}

/** The lines that say which code made an object, the user's own first. */
export function madeInLines(files: SourceFiles, stack: CallFrame[]): string[] {
  return tableOf(madeInRows(originOf(files, stack)));
}
