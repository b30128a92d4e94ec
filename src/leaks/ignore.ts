// The option `ignore`, which drops a finding by one of the names in its report.
import type { Ignored } from "./options.ts";

/**
 * Each of these finds names in the rows of a report. The report's own words are no names, so that
 * to ignore a variable called `listener` does not drop every finding about a listener.
 */
const NAME_PATTERNS = [
  /`([^`]+)`/g, // A variable.
  /"([^"]+)"/g, // An event.
  /(?:^|[ \w])\.(#?[$\p{L}_][$\p{L}\d_]*)(?=,| {2})/gu, // A property.
  /\b(?:class|function|growing|detached) ([^\s,()]+)/g,
  /\S {2,}([^\s,()]+)(?: \(.*\))?$/g, // The right column, with a class, a function or a file.
  /([^\s(]+\.[cm]?[jt]sx?|[^\s(]+\.(?:vue|svelte|astro|html))\b/g,
];
/** Finds the package, the file's own name and the path without a line in the place of a function. */
const PARTS_OF_PLACE = [/^(?:@[^/]+\/)?[^/]+(?=\/)/, /[^/\\]+$/, /^.*?(?=(:\d+)*$)/];

/** The classes, variables, functions, packages and files in the indented rows of a report. */
export function namesIn(report: string): string[] {
  const rows = report.split("\n").filter((line) => line.startsWith("  "));
  return rows
    .flatMap((row) => NAME_PATTERNS.flatMap((pattern) => [...row.matchAll(pattern)]))
    .flatMap((
      [, name],
    ) => [name, ...PARTS_OF_PLACE.flatMap((part) => name.match(part)?.[0] ?? [])]);
}

export function isIgnored(ignore: Ignored, names: string[]): boolean {
  // Unlike `test`, `search` keeps no position in a global RegExp.
  return ignore.some((item) =>
    names.some((name) => typeof item === "string" ? name === item : name.search(item) >= 0)
  );
}
