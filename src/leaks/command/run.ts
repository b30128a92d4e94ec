// Runs the subcommand that the arguments name, and prints its result.
import { plainText } from "../../heap/answer/table.ts";
import { fileInfo } from "../../runtime/read_file.ts";
import { printLine } from "../../runtime/terminal.ts";
import { loadAnalysis } from "../analysis.ts";
import { isIgnored, namesIn } from "../ignore.ts";
import { Progress } from "../progress.ts";
import { BuildFiles } from "../sources/build_files.ts";
import { cannotRead } from "../sources/saved_snapshots.ts";
import { type Arguments, HELP, parseArguments, usageError } from "./arguments.ts";
import { leaks } from "./leaks.ts";
import { EXIT_CODES, type Json, type Outcome, type Settings } from "./outcome.ts";
import { top } from "./top.ts";
import { watch } from "./watch.ts";

/** A test compares this with package.json, which the command has no permission to read. */
const VERSION = "0.1.0";

function subcommandOf(args: Arguments): (settings: Settings) => Promise<Outcome> {
  const { command, operands } = args;
  if (command === "watch") return (settings) => watch(operands, args.for, settings);
  if (command !== "leaks" && command !== "top") {
    throw usageError(command === undefined ? "no command was given" : `"${command}" is no command`);
  }
  if (args.for !== undefined) throw usageError("only watch takes --for");
  return (settings) => (command === "top" ? top : leaks)(operands, settings);
}

/** A mistyped folder would otherwise look like a build that has no maps. */
async function checkMaps(folder: string): Promise<void> {
  const { isFolder } = await fileInfo(folder).catch((error) => {
    throw cannotRead(folder, error);
  });
  if (!isFolder) throw usageError(`--maps takes a folder, and ${folder} is a file`);
}

async function outcomeOf(args: Arguments): Promise<Outcome> {
  const subcommand = subcommandOf(args);
  await loadAnalysis();
  if (args.maps !== undefined) await checkMaps(args.maps);
  const { ignore } = args;
  const progress = new Progress();
  try {
    return await subcommand({
      files: new BuildFiles(args.maps),
      isIgnored: ignore && ((report) => isIgnored(ignore, namesIn(report))),
      onProgress: (text) => progress.show(plainText(text)),
    });
  } finally {
    progress.end();
  }
}

function printJson(json: Json): Promise<void> {
  return printLine("stdout", JSON.stringify(json, null, 2));
}

/** Prints the result or the error, and resolves with the exit code. */
export async function run(words: string[]): Promise<number> {
  try {
    const args = parseArguments(words);
    if (args.help || args.version) {
      await printLine("stdout", args.help ? HELP : VERSION);
      // Files that were not compared must never look like "no leak".
      return args.operands.length > 0 ? EXIT_CODES.unknown : 0;
    }
    const { code, text, json } = await outcomeOf(args);
    await (args.json ? printJson(json) : printLine("stdout", text));
    return code;
  } catch (error) {
    const reason = plainText((error as Error).message);
    await printLine("stderr", reason);
    if (words.includes("--json")) {
      await printJson({ verdict: "unknown", reason, findings: [], ignored: 0 });
    }
    return EXIT_CODES.unknown;
  }
}
