// The options `maps` and `ignore`, which `whatGrew` and all subcommands of the command share.
import type { SourceFiles } from "../../heap/graph/source_files.ts";
import { fileInfo } from "../../runtime/read_file.ts";
import type { Ignored } from "../options.ts";
import { isIgnored, namesIn } from "../ignore.ts";
import { BuildFiles } from "./build_files.ts";
import { cannotRead } from "./saved_snapshots.ts";

/** What the two options come to. */
export interface ReportOptions {
  files: SourceFiles;
  /** Whether `ignore` names anything in the indented rows of a finding's text. */
  isIgnored?: (report: string) => boolean;
}

/** A mistyped folder would otherwise look like a build that has no maps. */
async function checkMaps(folder: string): Promise<void> {
  const { isFolder } = await fileInfo(folder).catch((error) => {
    throw cannotRead(folder, error);
  });
  if (!isFolder) throw cannotRead(folder, "it is a file; name the folder that has the source maps");
}

export async function reportOptionsOf(maps?: string, ignore?: Ignored): Promise<ReportOptions> {
  if (maps !== undefined) await checkMaps(maps);
  return {
    files: new BuildFiles(maps),
    isIgnored: ignore && ((report) => isIgnored(ignore, namesIn(report))),
  };
}
