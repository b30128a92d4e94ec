// Finds the sources of scripts that ran in another process, perhaps on another machine.
import type { SourceMap } from "../../heap/answer/source_map.ts";
import { declaredName } from "../../heap/answer/source_text.ts";
import {
  absolutePath,
  type FunctionStart,
  packagePath,
  publicUrl,
  SNAPSHOT_ONLY,
  type SourceFiles,
  type SourceLocation,
} from "../../heap/graph/source_files.ts";
import { readSource, resolvePath } from "../../runtime/source_files.ts";
import { isPositionInFile } from "./local_files.ts";
import { readMap } from "./map_files.ts";

/** Whether a TypeScript file that is on this machine ran with its positions kept, as on Node. */
function ranAsWritten(start: FunctionStart): boolean {
  const text = readSource(start.file);
  return text !== undefined && isPositionInFile(start) &&
    (start.code !== undefined || declaredName(text, start) === start.name);
}

export class BuildFiles implements SourceFiles {
  readonly isOfAnotherProcess = true;
  readonly #folder: string | undefined;
  readonly #maps = new Map<string, SourceMap | undefined>();

  /** `folder` has the source maps of the build, with or without its scripts. */
  constructor(folder?: string) {
    this.#folder = folder;
  }

  nameOf(script: string): string | undefined {
    return SNAPSHOT_ONLY.nameOf(script);
  }

  read(): undefined {}

  locate(start: FunctionStart): SourceLocation | undefined {
    const { file, line, column } = start;
    const position = { file, line, column };
    if (!this.#maps.has(file)) this.#maps.set(file, this.#findMap(file));
    const original = this.#maps.get(file)?.originalOf(position);
    if (original && this.nameOf(original.file)) return original;
    if (SNAPSHOT_ONLY.locate(start)) return { ...position, needsColumn: true };
    return ranAsWritten(start) ? position : undefined;
  }

  #findMap(script: string): SourceMap | undefined {
    const path = absolutePath(script);
    for (const copy of this.#copiesOf(path ?? publicUrl(script) ?? "")) {
      const map = readMap(path ?? copy, copy);
      if (map) return map;
    }
    return path === undefined ? undefined : readMap(path);
  }

  /**
   * Where the folder may have a script. It can stand for any of the script's parent folders, and
   * the longest match comes first. A package's `index.js` must not get the map of the user's.
   */
  #copiesOf(path: string): string[] {
    if (this.#folder === undefined) return [];
    const parts = path.split(/[\\/]/).filter((part) => !/^\.*$|:/.test(part));
    const fewest = packagePath(path)?.split("/").length ?? 1;
    return parts.slice(0, parts.length - fewest + 1)
      .map((_, first) => resolvePath(this.#folder!, ...parts.slice(first)));
  }
}
