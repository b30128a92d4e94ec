// Reads the command line.
import { builtin } from "../../runtime/host.ts";

export const HELP = `Usage: weak-ref watch [HOST:PORT] [--for 5m]
       weak-ref leaks FILE FILE...
       weak-ref top FILE

  watch  Says which code makes objects that never die in a running process. It
         samples through the open inspector, by default at 127.0.0.1:9229, and
         takes no snapshot. Ctrl-C reports what is known so far.
  leaks  Says what kept growing across heap snapshots of one process, and what
         holds it. Three files can prove a leak.
  top    Says what keeps the most memory alive in one heap snapshot.

A file whose name ends in .gz is decompressed.

Options:
      --for TIME     How long to watch, such as 90s, 5m or 1h. The default is 5m.
      --maps DIR     A folder with the source maps of a build that ran elsewhere.
      --ignore NAME  Drop each finding that names this class, variable, function,
                     package or file. It can be given several times.
      --json         Print the result as JSON.
  -h, --help         Show this text.
      --version      Show the version.

watch and leaks exit with 0 for no leak, 1 for a leak, and 2 if they cannot
tell. top exits with 0, or with 2 if it cannot read the file.`;

const OPTIONS = {
  for: { type: "string" },
  maps: { type: "string" },
  ignore: { type: "string", multiple: true },
  json: { type: "boolean" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean" },
};

export interface Arguments {
  command: string | undefined;
  operands: string[];
  for?: string;
  maps?: string;
  ignore?: string[];
  json?: boolean;
  help?: boolean;
  version?: boolean;
}

export function usageError(cause: string): Error {
  return new Error(`Cannot run: ${cause}. See weak-ref --help`);
}

export function parseArguments(args: string[]): Arguments {
  const util = builtin("util");
  if (!util) throw new Error("Cannot run: the command needs Node 20.16 or later, or Deno");
  try {
    const { values, positionals } = util.parseArgs({
      args,
      options: OPTIONS,
      allowPositionals: true,
    });
    const [command, ...operands] = positionals;
    return { ...values, command, operands };
  } catch (error) {
    const [sentence] = (error as Error).message.split(/\.(?:\s|$)/);
    throw usageError(sentence[0].toLowerCase() + sentence.slice(1));
  }
}

const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000 };

/** Gives the milliseconds of a time such as "5m". A bare number is refused, as it has no unit. */
export function parseDuration(text: string): number {
  const [, count, unit] = text.match(/^(\d+(?:\.\d+)?)([smh])$/) ?? [];
  const ms = Number(count) * UNITS[unit];
  if (ms > 0) return ms;
  throw usageError(`--for takes a time such as 90s, 5m or 1h, not "${text}"`);
}
