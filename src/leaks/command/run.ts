// Runs the subcommand that the arguments name, and prints its result.
import { plainText } from "../../heap/answer/table.ts";
import { printLine } from "../../runtime/terminal.ts";

import { Progress } from "../progress.ts";
import { reportOptionsOf } from "../sources/report_options.ts";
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

async function outcomeOf(args: Arguments): Promise<Outcome> {
  const subcommand = subcommandOf(args);
  const options = await reportOptionsOf(args.maps, args.ignore);
  const progress = new Progress();
  try {
    return await subcommand({ ...options, onProgress: (text) => progress.show(plainText(text)) });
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
