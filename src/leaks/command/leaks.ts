// `weak-ref leaks`: what kept growing across snapshots of one process.
import { compareSnapshots } from "../sources/compare_snapshots.ts";
import { checkFile } from "../sources/saved_snapshots.ts";
import { usageError } from "./arguments.ts";
import { chainAsJson, EXIT_CODES, ignoredLine, type Outcome, type Settings } from "./outcome.ts";

const UNSEEN = "Slow growth, or numbers added to an array that still has room, may show only in " +
  "snapshots taken further apart.";

export async function leaks(operands: string[], settings: Settings): Promise<Outcome> {
  if (operands.length < 2) {
    // One operand is most often a folder or an archive with the files, which is the thing to say.
    for (const file of operands) await checkFile(file);
    throw usageError(`leaks takes two files or more, not ${operands.length}, and top takes one`);
  }
  const { verdict, reason = null, report, ignored, order, mayBeCache, text } =
    await compareSnapshots(operands, settings);
  const answer = text ?? `Nothing kept growing across ${operands.length} snapshots.\n${UNSEEN}`;
  return {
    code: EXIT_CODES[verdict],
    text: [answer, ...ignoredLine(ignored)].join("\n"),
    json: {
      verdict,
      reason,
      findings: report?.rows ?? [],
      ignored,
      mayBeCache,
      chains: report?.chains.map(chainAsJson) ?? [],
      places: report?.places.map(([name, location]) => ({ name, location })) ?? [],
      files: order,
    },
  };
}
