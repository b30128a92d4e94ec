// Shows the steps inside a dependency as one. The user can change none of them, and a framework
// can have dozens between two objects of the user's.
import type { Landmarks } from "../graph/landmarks.ts";
import { scriptNameOf } from "../graph/nodes.ts";
import { packageOf } from "../graph/source_files.ts";
import { codeOf, frameOf } from "./locations.ts";
import type { PathCursor } from "./path_cursor.ts";
import type { Step } from "./rules/rule.ts";

/** How many packages a folded step names at most. */
const MOST_PACKAGES = 2;

/** The owner of a function or class that is in no package. */
export const USER = "";

/**
 * The package that declares a function or an object's class, or `USER`. It is `undefined` for what
 * is built in, such as a plain object, which could be anyone's.
 */
export function ownerOf(landmarks: Landmarks, node: number): string | undefined {
  const code = codeOf(landmarks.heap, node);
  if (code === undefined) return undefined;
  // The first test saves reading a source map for each package.
  const installed = packageOf(scriptNameOf(landmarks.heap, code));
  const frame = installed ? undefined : frameOf(landmarks, code);
  return installed ?? (frame && (frame.package ?? USER));
}

function foldedStep(steps: Step[], owners: (string | undefined)[]): Step {
  const packages = [...new Set(owners.filter(Boolean))];
  const names = packages.slice(0, MOST_PACKAGES).join(", ");
  const label = `inside ${names}${packages.length > MOST_PACKAGES ? " and others" : ""}`;
  return { last: steps.at(-1)!.last, label };
}

/**
 * Folds each stretch from one object of a dependency to a later one with none of the user's in
 * between. `depth` is how many hops lead to the object in question. The steps to that object and
 * to its container stay, since they say what piles up where.
 */
export function foldDependencies(cursor: PathCursor, steps: Step[], depth: number): Step[] {
  const owners = steps.map(({ last }) => ownerOf(cursor.landmarks, cursor.path[last].to));
  const goal = steps.findIndex(({ last }) => last + 1 >= depth);
  const entry = steps.slice(0, goal + 1).map((step) => Boolean(step.isEntry)).lastIndexOf(true);
  const stays = (i: number) => owners[i] === USER || [entry - 1, entry, goal].includes(i);
  const folded: Step[] = [];
  for (let first = 0; first < steps.length; first++) {
    folded.push(steps[first]);
    if (!owners[first]) continue;
    let last = first;
    for (let i = first + 1; i < steps.length && !stays(i); i++) if (owners[i]) last = i;
    if (last - first < 2) continue;
    folded.push(foldedStep(steps.slice(first + 1, last + 1), owners.slice(first, last + 1)));
    first = last;
  }
  return folded;
}
