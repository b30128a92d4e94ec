#!/usr/bin/env node
// The command `weak-ref`. It is the only file that does something when it is loaded.
import { plainText } from "../heap/answer/text.ts";
import { builtin, host } from "../runtime/host.ts";
import { compareSnapshots, type Progress } from "./sources/saved_snapshots.ts";
import { checkSnapshots } from "./what_grew.ts";

/** A test compares this with package.json, which the command has no permission to read. */
const VERSION = "0.1.0";

const EXIT = { noGrowth: 0, growth: 1, cannotTell: 2 };

const HELP = `Usage: weak-ref leaks FILE FILE...

Says what kept growing across heap snapshots of one process. Give the files
oldest first. Three can prove a leak. A file whose name ends in .gz is
decompressed.

Options:
  -h, --help     Show this text.
      --version  Show the version.

The exit code is 0 if nothing kept growing, 1 if something grew, and 2 if the
files cannot be compared.`;

const UNSEEN = "Slow growth, or numbers added to an array that still has room, may show only in " +
  "snapshots taken further apart.";

const OPTIONS = {
  help: { type: "boolean", short: "h" },
  version: { type: "boolean" },
};

const ERASE_LINE = "\r\x1b[K";

/** Shows the megabytes that have been read on one line of the terminal, and then erases it. */
async function withProgress<T>(work: (onProgress?: Progress) => Promise<T>): Promise<T> {
  const { stderr } = host.process!;
  if (!stderr.isTTY) return await work();
  let shown = "";
  try {
    return await work((name, bytes) => {
      // A line that is wider than the terminal could not be erased.
      const line = plainText(`Reading ${name}: ${Math.round(bytes / 1e6)} MB`)
        .slice(1 - (stderr.columns || 80));
      if (line !== shown) stderr.write(ERASE_LINE + (shown = line));
    });
  } finally {
    stderr.write(ERASE_LINE);
  }
}

/** Prints the result, and returns the exit code. */
async function run(args: string[]): Promise<number> {
  const util = builtin("util");
  if (!util) throw new Error("Cannot run: the command needs Node 20.16 or later, or Deno");
  const { values, positionals } = util.parseArgs({
    args,
    options: OPTIONS,
    allowPositionals: true,
  });
  const [command, ...files] = positionals;
  if (values.help || values.version) {
    console.log(values.help ? HELP : VERSION);
    // Files that were not compared must never look like "no growth".
    return files.length > 0 ? EXIT.cannotTell : EXIT.noGrowth;
  }
  if (command !== "leaks") {
    const cause = command === undefined ? "no command was given" : `"${command}" is no command`;
    throw new Error(`Cannot run: ${cause}. Write weak-ref leaks FILE FILE..., or weak-ref --help`);
  }
  const report = await withProgress((onProgress) =>
    compareSnapshots(checkSnapshots(files), onProgress)
  );
  console.log(report ?? `Nothing kept growing across ${files.length} snapshots.\n${UNSEEN}`);
  return report === undefined ? EXIT.noGrowth : EXIT.growth;
}

// Until there is an answer, no way of ending the process may look like "no growth".
host.process!.exitCode = EXIT.cannotTell;
run(host.process!.argv.slice(2)).then(
  (code) => host.process!.exitCode = code,
  (error) => console.error(plainText(error.message)),
);
