// Finds the source map of a script on disk.
import { SourceMap } from "../../heap/answer/source_map.ts";
import { readSource, textOfDataUrl } from "../../runtime/source_files.ts";

const MAP_COMMENT = /^[ \t]*\/[/*][#@] sourceMappingURL=(\S+?)(\*\/)?(?=\s|$)/gm;

/** The `file:` URL of a script. Its path may be that of another machine, such as a Windows one. */
function urlOf(script: string): URL {
  const url = new URL(script.startsWith("file:") ? script : "file:///");
  if (!script.startsWith("file:")) url.pathname = script.replaceAll("%", "%25");
  return url;
}

/**
 * The map that the script in the file `copy` names, or else the one beside that file. Its sources
 * are given as seen from `script`, which is where that script ran.
 */
export function readMap(script: string, copy: string = script): SourceMap | undefined {
  const code = readSource(copy);
  const named = [...code?.matchAll(MAP_COMMENT) ?? []].at(-1)?.[1];
  const [base, location] = [urlOf(script), urlOf(copy)];
  const beside = `./${location.pathname.split("/").at(-1)}.map`;
  for (const name of named ? [named, beside] : [beside]) {
    if (!URL.canParse(name, location)) continue;
    const isInline = name.startsWith("data:");
    const json = isInline ? textOfDataUrl(name) : readSource(new URL(name, location).href);
    if (json) {
      return new SourceMap(json, (isInline ? base : new URL(name, base)).href, code);
    }
  }
}
