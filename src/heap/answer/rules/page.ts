// What the rules for jsdom and happy-dom share. The window and the document of the test live as
// long as the test does, so a chain can start at them. Any other window may itself be what leaks.
import type { Landmarks } from "../../graph/landmarks.ts";
import { propertyOf } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import type { Step } from "./rule.ts";

/** Whether a node is the document of the test, or jsdom's implementation of it. */
function isOwnDocument(landmarks: Landmarks, node: number | undefined): boolean {
  const document = landmarks.node("document");
  if (document === undefined || node === undefined) return false;
  return node === document || propertyOf(landmarks.heap, node, "<symbol wrapper>") === document;
}

/** Whether a node is the window of the test, which can consist of more than one object. */
export function isOwnWindow(landmarks: Landmarks, node: number): boolean {
  const { heap } = landmarks;
  return landmarks.node("document") !== undefined && /Window$/.test(heap.nameOf(node)) &&
    ["_document", "document"].some((key) => isOwnDocument(landmarks, propertyOf(heap, node, key)));
}

/** Lets the step to a listener start the chain, if the cursor is at the window or the document. */
export function startingAtPage({ landmarks, from }: PathCursor, step: Step): Step {
  const isWindow = isOwnWindow(landmarks, from);
  if (!isWindow && !isOwnDocument(landmarks, from)) return step;
  return {
    ...step,
    label: `${step.label} on ${isWindow ? "window" : "document"}`,
    startsChain: true,
  };
}

/** The step for a walk through a DOM tree, from the cursor to the end of the hop at `last`. */
export function treeStep({ landmarks, path, from }: PathCursor, last: number): Step {
  // A DOM node is held by each of its neighbours. Removing it from the tree removes all those
  // references, so the next search ignores them all.
  const step = { last, isEntry: true, cuts: [{ target: path[last].to }] };
  return isOwnDocument(landmarks, from) || isOwnWindow(landmarks, from)
    ? { ...step, label: "a node in the document", startsChain: true }
    : { ...step, label: "a node in its DOM tree" };
}
