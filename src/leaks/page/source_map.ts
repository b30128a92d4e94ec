// Looks up positions in a source map. The format is that of ECMA-426.
import type { Position } from "../../heap/graph/heap.ts";
import type { SourcePosition } from "../../heap/graph/source_files.ts";

const BASE_64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** The parts of a map that we use. An index map has sections in place of the others. */
interface MapJson {
  mappings: string;
  sources: string[];
  sourcesContent?: (string | null)[];
  sourceRoot?: string;
  sections?: { offset: Position; map: MapJson }[];
}

/** A place in an original file, with the text of that file if the map has it. */
export interface Original extends SourcePosition {
  text?: string;
}

/** Decodes the numbers of one segment. Each digit has five bits, and a sixth if more follow. */
function numbersOf(segment: string): number[] {
  const numbers = [];
  let value = 0;
  let factor = 1;
  for (const character of segment) {
    const digit = BASE_64.indexOf(character);
    if (digit < 0) throw new SyntaxError("The mappings are not base 64");
    value += (digit & 31) * factor;
    factor *= 32;
    if (digit >= 32) continue;
    numbers.push(value % 2 === 1 ? -(value - 1) / 2 : value / 2);
    [value, factor] = [0, 1];
  }
  return numbers;
}

/** The source, line and column of the last segment that starts at or before a position. */
function segmentAt(mappings: string, position: Position): number[] | undefined {
  const lines = mappings.split(";", position.line + 1);
  let original = [0, 0, 0];
  let found;
  for (const [line, segments] of lines.entries()) {
    let column = 0;
    for (const segment of segments.split(",").filter(Boolean)) {
      const [gap, ...changes] = numbersOf(segment);
      column += gap;
      if (line === position.line && column > position.column) break;
      if (changes.length > 0) original = original.map((value, i) => value + changes[i]);
      if (line === position.line) found = changes.length > 0 ? original : undefined;
    }
  }
  return found;
}

function lookUp(map: MapJson, url: string, { line, column }: Position): Original | undefined {
  if (map.sections) {
    const { offset, map: part } = map.sections.filter(({ offset }) =>
      offset.line < line || (offset.line === line && offset.column <= column)
    ).at(-1)!;
    const shift = offset.line === line ? offset.column : 0;
    return lookUp(part, url, { line: line - offset.line, column: column - shift });
  }
  const [source, ...place] = segmentAt(map.mappings, { line, column }) ?? [];
  if (typeof map.sources[source] !== "string" || !(place[0] >= 0)) return undefined;
  const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, "/") : "";
  const text = map.sourcesContent?.[source];
  return {
    file: new URL(root + map.sources[source], url).href,
    line: place[0],
    column: place[1],
    text: typeof text === "string" ? text : undefined,
  };
}

/**
 * The original place of a position in a bundle, or `undefined` if the map does not have it or is
 * broken. The sources of the map are relative to `url`.
 */
export function originalOf(json: string, url: string, position: Position): Original | undefined {
  try {
    return lookUp(JSON.parse(json), url, position);
  } catch {
    return undefined;
  }
}
