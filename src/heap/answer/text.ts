// Formats chains as the text of an answer. A chain describes one path of references to an object,
// and each of its steps becomes one line.
import { belongsToTestTool, type Chain } from "./chains.ts";
import { foldDependencies } from "./dependencies.ts";
import { skippedIn } from "./folding.ts";
import { nameOf } from "./names.ts";
import type { Step } from "./rules/rule.ts";
import { plainText, tableOf } from "./table.ts";

export { plainText, tableOf };

/** How many steps are shown at each end of a long chain. */
const ENDS = 8;

function shownSteps({ cursor, steps, leakRootDepth }: Chain): Step[] {
  return foldDependencies(cursor, steps, leakRootDepth ?? cursor.path.length);
}

/** The two columns of each line of a chain. */
export function rowsOf(chain: Chain): string[][] {
  const { landmarks, path } = chain.cursor;
  const steps = shownSteps(chain);
  function row({ label, target, last }: Step): string[] {
    return [label, target ?? nameOf(landmarks, path[last].to)];
  }
  const hidden = steps.length - 2 * ENDS;
  if (hidden < 2) return steps.map(row);
  return [
    ...steps.slice(0, ENDS).map(row),
    [`… ${(hidden + skippedIn(steps)).toLocaleString("en-US")} more`, ""],
    ...steps.slice(-ENDS).map(row),
  ];
}

/** Prints each chain under its heading, and below them all each piece of advice once. */
export function describeChains(
  chains: Chain[],
  headingOf: (chain: Chain, index: number) => string,
): string {
  // If a test tool holds the object, the only useful advice is how to make that tool let go.
  const advised = chains.flatMap((chain) =>
    belongsToTestTool(chain) ? chain.steps.filter((step) => step.isTestTool) : shownSteps(chain)
  );
  const advice = new Set(advised.flatMap((step) => step.advice ?? []));
  return [
    ...chains.flatMap((chain, i) => [headingOf(chain, i), ...tableOf(rowsOf(chain))]),
    ...advice,
  ]
    .join("\n");
}

/** The answer for an object that the given chains keep alive. */
export function describeHolders(chains: Chain[]): string {
  return describeChains(chains, (chain, index) => {
    const isTool = belongsToTestTool(chain);
    if (index > 0) return isTool ? "A test tool also holds it:" : "It is also held by:";
    const { landmarks, path } = chain.cursor;
    const verdict = `${plainText(nameOf(landmarks, path.at(-1)!.to))} is still alive`;
    return isTool ? `${verdict}, because a test tool holds it:` : `${verdict}:`;
  });
}
