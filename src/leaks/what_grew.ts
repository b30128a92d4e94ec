import { checkIterable, checkOptions, isFile, isObject, show } from "../internal/checks.ts";
import { checkIgnored, type Ignored } from "./options.ts";
import type { Snapshot } from "./sources/saved_snapshots.ts";

const OPERATION = "compare snapshots";
const EXAMPLE = "whatGrew([first, second, third])";

/** The options of {@linkcode whatGrew}. */
export interface WhatGrewOptions {
  /**
   * Accepts known growth. A finding is dropped if a class, variable, function, package or file in
   * its report equals one of the strings, or matches one of the RegExps. Other findings still count.
   */
  ignore?: Ignored;
  /** The path of a folder with the source maps of a build that ran elsewhere. */
  maps?: string;
}

interface NodeStream {
  on?(event: "error", listener: () => void): void;
}

/** Checks all snapshots before anything is read, and returns them as an array. */
function checkSnapshots(snapshots: Iterable<Snapshot>): Snapshot[] {
  if (isFile(snapshots)) {
    throw new TypeError(`Cannot ${OPERATION}: one was given; write ${EXAMPLE}`);
  }
  checkIterable(snapshots, OPERATION, EXAMPLE);
  const list: unknown[] = [...snapshots];
  for (const item of list) {
    if (isFile(item) || (isObject(item) && Symbol.asyncIterator in item)) continue;
    throw new TypeError(
      `Cannot ${OPERATION}: ${show(item)} is no path, file URL or stream of bytes`,
    );
  }
  if (list.length < 2) {
    const given = isFile(list[0]) ? ` (${show(String(list[0]))})` : "";
    throw new TypeError(`Cannot ${OPERATION}: two or more are needed, not ${list.length}${given}`);
  }
  return list as Snapshot[];
}

/**
 * Says what kept growing across heap snapshots of one process, such as a server in production. The
 * command `weak-ref leaks FILE FILE…` prints the same.
 *
 * It reads the `.heapsnapshot` files of Node, Deno and Chromium, of up to 8 GiB each, and
 * decompresses a file whose name ends in `.gz`. Three snapshots can prove a leak. Where they prove
 * nothing, as with only two or with those of two processes, the last line of the report says so. On
 * Deno it needs the permission to read the files, and uses the source maps that it may read.
 *
 * @param snapshots Two or more snapshots, in any order. Each is a path, a file URL, or a stream or
 * async iterable of bytes.
 * @param options What to accept, and where the source maps are.
 * @returns A promise of the report, or of `undefined` if nothing kept growing. The report has names
 * but no values, is written for people, and is not a stable format.
 * @throws {Error} If a snapshot is missing, cut off, too large, no heap snapshot, or given twice.
 * The message names it and the cause.
 * @throws {TypeError} If there are fewer than two snapshots, if one is of another type, or if an
 * option is invalid.
 *
 * @example
 * ```ts ignore
 * import { whatGrew } from "@weak/ref";
 *
 * const report = await whatGrew(["1.heapsnapshot", "2.heapsnapshot", "3.heapsnapshot"]);
 * console.log(report ?? "Nothing kept growing.");
 * ```
 */
export async function whatGrew(
  snapshots: Iterable<Snapshot>,
  options?: WhatGrewOptions,
): Promise<string | undefined> {
  checkOptions(options, OPERATION, ["ignore", "maps"]);
  const { ignore, maps } = options ?? {};
  if (ignore !== undefined) checkIgnored(ignore, OPERATION);
  if (maps !== undefined && typeof maps !== "string") {
    throw new TypeError(
      `Cannot ${OPERATION}: maps must be the path of a folder, not ${show(maps)}`,
    );
  }
  const list = checkSnapshots(snapshots);
  // A Node stream that fails before its turn would end the process. Reading it throws that error.
  for (const snapshot of list) (snapshot as NodeStream).on?.("error", () => {});
  const { compareSnapshots, reportOptionsOf } = await import("./tools.ts");
  return (await compareSnapshots(list, await reportOptionsOf(maps, ignore))).text;
}
