// Turns a path into a chain of steps, by trying the rules at each hop.
//
// A hop is one reference in a heap snapshot, and a path is the hops from the root to an object. A
// step is one line of the answer, and a chain is the steps for one path. A rule is a function that
// recognises some hops and makes a step for them.
import { ROOT } from "../graph/heap.ts";
import { isRuntimeFunction, isSuspendedCall } from "../graph/nodes.ts";
import type { PathCursor } from "./path_cursor.ts";
import { BROWSER_RULES } from "./rules/browser.ts";
import { COMMONJS_RULES } from "./rules/commonjs.ts";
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
  BROWSER_RULES,
  JSDOM_RULES,
  HAPPY_DOM_RULES,
  RUNTIME_RULES,
  COMMONJS_RULES,
  LANGUAGE_RULES,
];

/**
 * Makes the step that begins at the cursor. The rules are tried at each hop up to the next visible
 * node, because a rule may match at one of the engine's own nodes on the way.
 */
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

/**
 * When a test awaits a leak check, the path to the test's variables leads through that check. This
 * removes those steps, so that the chain starts at the test.
 */
function withoutOurCall({ heap, landmarks, path }: PathCursor, steps: Step[]): Step[] {
  const nodes = steps.map((step) => path[step.last].to);
  const check = landmarks.node("check");
  const ours = nodes.map((node) => heap.part(node, "function") ?? -1).lastIndexOf(check ?? NaN);
  let caller: number | undefined;
  for (let at = ours + 1; ours >= 0 && at < steps.length - 1; at++) {
    // `Promise.all` and its relatives wait for a promise with a built-in function.
    const isBuiltIn = heap.typeOf(nodes[at]) === "closure" && isRuntimeFunction(heap, nodes[at]);
    if (isSuspendedCall(heap, nodes[at])) caller = at;
    else if (heap.nameOf(nodes[at]) !== "Promise" && !isBuiltIn) break;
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
    const start = cursor.at;
    const step = nextStep(cursor);
    step.skipped = cursor.path.slice(start, step.last + 1).find((hop) => hop.skipped)?.skipped;
    if (step.startsChain) steps = [];
    const line = step.continuesLine ? steps.pop() : undefined;
    const cuts = line && (line.cuts ?? [cursor.cutAt(line.last)]);
    steps.push(line ? { ...line, last: step.last, cuts } : step);
    cursor.at = step.last + 1;
  }
  return withoutOurCall(cursor, steps);
}
