// Reads a source map, in the format of ECMA-426.
//
// `SourceMap` of node:module is no substitute. It gives a source to code that has none, and on Deno
// and Bun it loses names or gives wrong ones.
import type { Position } from "../graph/heap.ts";
import { LINE_BREAK, type SourceLocation } from "../graph/source_files.ts";
import { firstFunctionIn } from "./source_text.ts";

const BASE_64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** The parts of a map that we use. An index map has sections in place of the others. */
interface MapJson {
  mappings: string;
  sources: (string | null)[];
  sourcesContent?: (string | null)[];
  sourceRoot?: string;
  names?: string[];
  sections?: { offset: Position; map: MapJson }[];
}

/** A run of generated code, from `column` on. It has no `source` if a compiler added that code. */
interface Segment {
  column: number;
  source?: number;
  originalLine: number;
  originalColumn: number;
  name?: string;
}

/** Decodes the numbers of one segment. Each digit has five bits, and a sixth if more follow. */
function numbersOf(segment: string): number[] {
  const numbers = [];
  let value = 0;
  let factor = 1;
  for (const character of segment) {
    const digit = BASE_64.indexOf(character);
    if (digit < 0) throw new SyntaxError("The mappings are not base 64");
    if (digit & 31) value += (digit & 31) * factor;
    factor *= 32;
    if (digit >= 32) continue;
    numbers.push(value % 2 === 1 ? -(value - 1) / 2 : value / 2);
    value = 0;
    factor = 1;
  }
  return numbers;
}

/** The segments of each generated line, by column. Each number is relative to the one before. */
function decode({ mappings, names }: MapJson): Segment[][] {
  const totals = [0, 0, 0, 0, 0];
  return mappings.split(";").map((line) => {
    totals[0] = 0;
    return line.split(",").filter(Boolean).map((text) => {
      const numbers = numbersOf(text);
      numbers.forEach((change, i) => totals[i] += change);
      return {
        column: totals[0],
        source: numbers.length >= 4 ? totals[1] : undefined,
        originalLine: totals[2],
        originalColumn: totals[3],
        name: numbers.length >= 5 ? names?.[totals[4]] : undefined,
      };
    }).sort((a, b) => a.column - b.column);
  });
}

/** The index of the last segment that starts at or before a column, or -1. */
function indexAt(segments: Segment[], column: number): number {
  let [low, high] = [0, segments.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (segments[middle].column <= column) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** A script's source map. One that is broken maps nothing. */
export class SourceMap {
  readonly #json: string;
  readonly #url: string;
  readonly #code: string[];
  #root: MapJson | undefined;
  readonly #decoded = new Map<MapJson, Segment[][]>();

  /**
   * The map's sources are relative to `url`. `code` is the text of the script, without which the
   * names of variables cannot be looked up.
   */
  constructor(json: string, url: string, code = "") {
    this.#json = json.replace(/^\ufeff/, "");
    this.#url = url;
    this.#code = code.split(LINE_BREAK);
  }

  /** The original place of the function that starts at a position of the script. */
  originalOf(position: Position): SourceLocation | undefined {
    try {
      const { map, segment, isExact } = this.#segmentAt(position);
      const source = map.sources[segment?.source ?? -1];
      if (!segment || typeof source !== "string" || !(segment.originalLine >= 0)) return undefined;
      const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, "/") : "";
      const text = map.sourcesContent?.[segment.source!];

      return {
        file: new URL(root + source, this.#url).href,
        line: segment.originalLine,
        column: segment.originalColumn,
        text: typeof text === "string" ? text : undefined,
        nameBefore: !isExact && typeof segment.name === "string" ? segment.name : undefined,
        callerNameOf: (name) => this.#callerName(name, position),
        originalNameOf: (variable) => this.#originalName(variable, position),
      };
    } catch {
      this.#root ??= { mappings: "", sources: [] }; // It is no JSON, so do not parse it again.
      return undefined;
    }
  }

  /** The segment that covers a position, and whether it starts there. */
  #segmentAt({ line, column }: Position): { map: MapJson; segment?: Segment; isExact: boolean } {
    let map = this.#root ??= JSON.parse(this.#json) as MapJson;
    while (map.sections) {
      const { offset, map: part } = map.sections.filter(({ offset }) =>
        offset.line < line || (offset.line === line && offset.column <= column)
      ).at(-1)!;
      if (offset.line === line) column -= offset.column;
      line -= offset.line;
      map = part;
    }
    if (!this.#decoded.has(map)) this.#decoded.set(map, decode(map));
    const segments = this.#decoded.get(map)![line] ?? [];
    const segment = segments[indexAt(segments, column)];
    return { map, segment, isExact: segment?.column === column };
  }

  /** The names that the map has for the uses of `name` in the code that begins at `start`. */
  #namesOfUses(name: string, after: string, code: string, start: Position): string[] {
    const word = name.replace(/[^\w#]/g, "\\$&");
    const use = RegExp(`(?<![$\\w])(?<![^.]\\.)${word}(?![$\\w])${after}`, "g");
    try {
      return code.split("\n").flatMap((line, i) =>
        [...line.matchAll(use)].flatMap(({ index }) => {
          const column = index + (i === 0 ? start.column : 0);
          const { segment, isExact } = this.#segmentAt({ line: start.line + i, column });
          if (!isExact) return [];
          return typeof segment?.name === "string" ? segment.name : name;
        })
      );
    } catch {
      return []; // The code reaches into a section of the map that is broken.
    }
  }

  /**
   * A map has a name for each place where a minifier has renamed a variable, but it has no scopes.
   * So a name is given only if all uses of `variable` within the function agree on it.
   */
  #originalName(variable: string, start: Position): string | undefined {
    const code = firstFunctionIn(this.#code.slice(start.line).join("\n").slice(start.column));
    const names = new Set(this.#namesOfUses(variable, "", code, start));
    if (names.size > 1) names.delete(variable); // A key or a label may be spelled alike.
    return names.size === 1 ? [...names][0] : undefined;
  }

  /** A function is declared at the last place before a call in it where its name starts one. */
  #callerName(name: string, { line, column }: Position): string {
    if (name === "" || line >= this.#code.length) return name;
    const code = [...this.#code.slice(0, line), this.#code[line].slice(0, column)].join("\n");
    const declares =
      "(?=\\([^()]*\\) ?\\{| ?= ?(async|function|class|\\([^()]*\\) ?=>|[$\\w]+ ?=>)| ?\\{| extends)";
    return this.#namesOfUses(name, declares, code, { line: 0, column: 0 }).at(-1) ?? name;
  }
}
