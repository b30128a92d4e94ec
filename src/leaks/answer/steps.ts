// Turns a path into a chain of steps, by trying the rules at each hop.
import { ROOT } from "../snapshot/heap.ts";
import { isSuspendedCall } from "../snapshot/nodes.ts";
import type { PathCursor } from "./path_cursor.ts";
import { HAPPY_DOM_RULES } from "./rules/happy_dom.ts";
import { JSDOM_RULES } from "./rules/jsdom.ts";
import { LANGUAGE_RULES, plainStep } from "./rules/language.ts";
import { LIBRARY_RULES } from "./rules/library.ts";
import type { Step } from "./rules/rule.ts";
import { RUNTIME_RULES } from "./rules/runtimes.ts";
import { TEST_TOOL_RULES } from "./rules/test_tools.ts";

const OWN_VARIABLE = "Make the object in a function of its own that returns only the WeakRef.";

/** The most specific rules come first. */
const RULES = [
  TEST_TOOL_RULES,
  LIBRARY_RULES,
  JSDOM_RULES,
  HAPPY_DOM_RULES,
  RUNTIME_RULES,
  LANGUAGE_RULES,
];

/** A rule may match at any of the engine's own nodes that lie before the next visible one. */
function nextStep(cursor: PathCursor): Step {
  const start = cursor.at;
  const { from, to } = cursor.path[start];
  if (from === ROOT && to === cursor.landmarks.node("action")) {
    return { last: start, label: "the action" };
  }
  const rules = RULES.flat();
  for (const end = cursor.nextVisible(); cursor.at <= end; cursor.at++) {
    for (const rule of rules) {
      const step = rule(cursor);
      if (step) return step;
    }
  }
  cursor.at = start;
  return plainStep(cursor);
}

/** A test that awaits a leak check is reached through that check, which the answer leaves out. */
function withoutOurCall({ heap, landmarks, path }: PathCursor, steps: Step[]): Step[] {
  const nodes = steps.map((step) => path[step.last].to);
  const check = landmarks.node("check");
  const ours = nodes.map((node) => heap.part(node, "function") ?? -1).lastIndexOf(check ?? NaN);
  let caller: number | undefined;
  for (let at = ours + 1; ours >= 0 && at < steps.length - 1; at++) {
    if (isSuspendedCall(heap, nodes[at])) caller = at;
    else if (heap.nameOf(nodes[at]) !== "Promise") break;
  }
  if (caller === undefined) return steps;
  const { last } = steps[caller];
  const test = { last, label: "the test itself", startsChain: true, advice: OWN_VARIABLE };
  return [test, ...steps.slice(caller + 1)];
}

/** Describes the whole path of a new cursor. */
export function stepsOf(cursor: PathCursor): Step[] {
  let steps: Step[] = [];
  while (cursor.at < cursor.path.length) {
    const step = nextStep(cursor);
    if (step.startsChain) steps = [];
    const line = step.continuesLine ? steps.pop() : undefined;
    const cut = line && (line.cut ?? cursor.cutAt(line.last));
    steps.push(line ? { ...line, last: step.last, cut } : step);
    cursor.at = step.last + 1;
  }
  return withoutOurCall(cursor, steps);
}
