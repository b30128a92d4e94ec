// Finds the independent holders of an object. After each chain, the search runs again as if the
// user had removed that holder. A later chain is therefore one that this fix would leave in place.
import { type EdgeCosts, LAST_RESORT } from "../graph/edge_costs.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { type Cut, type Hop, Search } from "../graph/search.ts";
import { foldRepeats } from "./folding.ts";
import { nameOf } from "./names.ts";
import { PathCursor } from "./path_cursor.ts";
import type { Step } from "./rules/rule.ts";
import { stepsOf } from "./steps.ts";

/** How many chains an answer shows at most. */
export const MOST_CHAINS = 3;
/** A test tool can hold an object many times over, and each time costs one search. */
const MOST_SEARCHES = 12;

/** A path, and the steps that describe it. */
export interface Chain {
  cursor: PathCursor;
  steps: Step[];
  /** How many hops lead to what grew, if the path goes on from there. */
  leakRootDepth?: number;
}

export function chainOf(landmarks: Landmarks, path: Hop[]): Chain {
  const cursor = new PathCursor(landmarks, path);
  const steps = stepsOf(cursor);
  // The structures of a front-end framework are long lists of a few recurring steps.
  return { cursor, steps: landmarks.heap.isPage ? foldRepeats(cursor, steps) : steps };
}

export function belongsToTestTool({ steps }: Chain): boolean {
  return steps.some((step) => step.isTestTool);
}

function cutsOfStep(cursor: PathCursor, { cuts, last }: Step): Cut[] {
  return cuts ?? [cursor.cutAt(last)];
}

/**
 * The references that a fix for this chain would remove: the last entry of a container, or else the
 * last step. The properties after that entry are removed too, so that a second path to the same
 * property is not shown as a second holder.
 */
export function cutsOf({ cursor, steps }: Chain): Cut[] {
  const tool = steps.find((step) => step.isTestTool);
  if (tool) return cutsOfStep(cursor, tool);
  const entry = steps.map((step) => step.isEntry).lastIndexOf(true);
  const [first, ...rest] = steps.slice(entry); // Without an entry, -1 selects the last step.
  const properties = rest.filter((step) => step.label.startsWith("."));
  return [first, ...properties].flatMap((step) => cutsOfStep(cursor, step));
}

/** Whether two chains would read the same, or name the same test tool. */
function isRepeat(a: Chain, b: Chain): boolean {
  const summary = ({ cursor, steps }: Chain) =>
    steps.find((step) => step.isTestTool)?.label ??
      steps.map(({ label, last }) => `${label} ${nameOf(cursor.landmarks, cursor.path[last].to)}`)
        .join();
  return summary(a) === summary(b);
}

/** Whether a chain starts on the stack or in compiled code, where the user can change nothing. */
function startsInEngine({ costs }: EdgeCosts, { cursor, steps }: Chain): boolean {
  return !steps[0].startsChain && cursor.path.some((hop) => costs[hop.edge] === LAST_RESORT);
}

/** The chains to any of `goals`. Those of the program come before those of test tools. */
export function findChains(landmarks: Landmarks, graph: EdgeCosts, goals: number[]): Chain[] {
  const chains: Chain[] = [];
  const cuts: Cut[] = [];
  const ofProgram = () => chains.filter((chain) => !belongsToTestTool(chain));
  for (let i = 0; i < MOST_SEARCHES && ofProgram().length < MOST_CHAINS; i++) {
    const path = new Search(graph, cuts).find(goals);
    if (!path) break;
    const chain = chainOf(landmarks, path);
    if (chains.length > 0 && startsInEngine(graph, chain)) break;
    if (!chains.some((known) => isRepeat(known, chain))) chains.push(chain);
    cuts.push(...cutsOf(chain));
  }
  return [...ofProgram(), ...chains.filter(belongsToTestTool)].slice(0, MOST_CHAINS);
}
