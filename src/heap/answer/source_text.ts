// Reads a little of a function's source text, with no parser. The patterns cover the usual ways to
// write a function, and give nothing for the others.
import type { Position } from "../graph/heap.ts";
import { LINE_BREAK } from "../graph/source_files.ts";

const NAME = /[#$\p{ID_Start}_][$\p{ID_Continue}]*/u.source;
const pattern = (source: string, flags = "") =>
  RegExp(source.replaceAll("NAME", NAME), `u${flags}`);

const IDENTIFIER = pattern("^NAME$");
const IDENTIFIERS = pattern("NAME", "g");
/** Matches `function run`, `class Job` or a method's `run(`, from the start of the text. */
const DECLARATION = pattern(
  "^(?:(?:export|default|static|async|[gs]et) +)*(?:(?:function[ *]+|class +)(NAME)|(NAME) *[(<])",
);
/** Matches `run = (` or `run: function`, from the start of the text. */
const DEFINITION = pattern(
  "^(?:(?:export|const|let|var) +)*(NAME)(?:: [^=,]+)? *[=:]\\s*(?:\\(|async\\b|function\\b|NAME *=>)",
);
/** Matches the name that stands directly before a list of parameters. */
const NAME_AT_END = pattern("(NAME) *(?:<[^()]*>)? *$");
/** Matches `run = `, `run: async ` and the like, before a function that has no name of its own. */
const ASSIGNMENT = pattern("(NAME)(?:: [^=,]+)? *[=:]\\s*(?:async *)?(?:function[ *]*)?\\(?$");
const CLASS = pattern(
  "(?:(NAME) *= *)?\\bclass\\b *(?!extends\\b)(NAME)?(?=\\s*(?:[{<]|extends\\b|implements\\b))",
  "g",
);
const FUNCTION_START = pattern("^(?:\\(|(?:async|class)\\b|NAME\\s*=>)");
const KEYWORD = /^(async|function|class|extends|return|default|await|yield)$/;

/** Whether a text can be the name of a variable, a function or a class. */
export function isIdentifier(name: string): boolean {
  return IDENTIFIER.test(name);
}

/** Whether a text begins as the code does at the position that V8 gives for a function or class. */
export function isFunctionStart(text: string): boolean {
  return FUNCTION_START.test(text);
}

/** The words of a text that could be names. */
export function identifiersIn(text: string): string[] {
  return text.match(IDENTIFIERS) ?? [];
}

/** Whether a text has this identifier as a whole word. */
export function mentions(text: string, name: string): boolean {
  return identifiersIn(text).includes(name);
}

/** The text before a position, and the text from there on. */
export function splitAt(text: string, { line, column }: Position): [string, string] {
  const breaks = RegExp(LINE_BREAK, "g");
  let passed = 0;
  while (passed < line && breaks.test(text)) passed++;
  const offset = passed < line ? text.length : breaks.lastIndex + column;
  return [text.slice(0, offset), text.slice(offset)];
}

/**
 * The text of the function with which `source` begins, found by counting brackets. A bracket in a
 * string or a comment can mislead this.
 */
export function firstFunctionIn(source: string): string {
  let depth = 0;
  for (const { 0: token, index } of source.matchAll(/=>\s*|[()[\]{},;\n]/g)) {
    if ("([{".includes(token)) depth++;
    else if (")]}".includes(token)) depth--;
    if (depth < 0 || (depth === 0 && "},;\n".includes(token))) return source.slice(0, index);
  }
  return source;
}

/**
 * The name of the function that starts at a position, or for a constructor that of its class. A
 * source map may point at the function's keyword, at its name or at its parameters. A method has
 * a name in any build, so without `mayBeMethod`, `later(` is a call that is given the function.
 */
export function declaredName(
  text: string,
  position: Position,
  mayBeMethod = true,
): string | undefined {
  const [before, after] = splitAt(text, position);
  const line = before.slice(before.length - position.column);
  const name = [
    ...after.match(DECLARATION)?.slice(1, mayBeMethod ? 3 : 2) ?? [],
    after.match(DEFINITION)?.[1],
    after.startsWith("(") && (mayBeMethod || /\bfunction\b[^(]*$/.test(line))
      ? line.match(NAME_AT_END)?.[1]
      : undefined,
    line.match(ASSIGNMENT)?.[1],
  ].find((name) => name && !KEYWORD.test(name));
  if (name !== "constructor") return name;
  const [, variable, own] = [...before.matchAll(CLASS)].at(-1) ?? [];
  return own ?? variable;
}
