// The rules for Chromium's DOM. It is written in C++, so between an element and its listener lie
// nodes of the browser's own, which are joined by edges that have no names.
import { isAttached, isDetached, isDomNode } from "../../graph/dom.ts";
import type { Heap } from "../../graph/heap.ts";
import { isGlobal, isWebObject, webClassOf } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { type Rule, sameLine, type Step } from "./rule.ts";
import { listenerStep } from "./runtimes.ts";

function isWindow(heap: Heap, node: number): boolean {
  return isWebObject(heap, node) ? webClassOf(heap, node) === "Window" : isGlobal(heap, node);
}

/** Names a holder that lives as long as the page, so that a chain can start at it. */
function anchorName(heap: Heap, node: number): string | undefined {
  if (isWindow(heap, node)) return isDetached(heap, node) ? undefined : "window";
  if (!isDomNode(heap, node) || !isAttached(heap, node)) return undefined;
  const name = webClassOf(heap, node);
  return name.endsWith("Document") ? "document" : name;
}

/** Whether the way from the cursor to the next visible node passes a node of such a name. */
function passes(cursor: PathCursor, pattern: RegExp): boolean {
  const { heap, path, at } = cursor;
  return path.slice(at, cursor.nextVisible())
    .some(({ to }) => heap.typeOf(to) === "native" && pattern.test(heap.nameOf(to)));
}

function listener(cursor: PathCursor): Step | undefined {
  const { heap, landmarks, path, from } = cursor;
  if (!passes(cursor, /^(EventListener|V8EventListener|V8EventHandlerNonNull)$/)) return undefined;
  const last = cursor.nextVisible();
  const event = landmarks.files.eventOf?.(heap.idOf(from), heap.idOf(path[last].to));
  const step = { ...listenerStep(cursor, last, event)!, cuts: [{ target: path[last].from }] };
  const anchor = anchorName(heap, from);
  return anchor ? { ...step, label: `${step.label} on ${anchor}`, startsChain: true } : step;
}

function timer(cursor: PathCursor): Step | undefined {
  const label = passes(cursor, /^ScheduledAction$|DOMTimer$/)
    ? "a timer that was not cleared"
    : passes(cursor, /^V8FrameRequestCallback$/) && "a request for an animation frame";
  return label
    ? { last: cursor.nextVisible(), label, startsChain: true, isEntry: true }
    : undefined;
}

function observer(cursor: PathCursor): Step | undefined {
  const last = cursor.nextVisible();
  if (passes(cursor, /^V8\w+Callback$/)) return { last, label: "its callback" };
  if (!/Observer$/.test(cursor.holder(last + 1))) return undefined;
  const label = "an observer that was not disconnected";
  const startsChain = anchorName(cursor.heap, cursor.from) !== undefined ||
    cursor.previousVisible() === undefined;
  return { last, label, isEntry: true, startsChain };
}

function userTiming(cursor: PathCursor): Step | undefined {
  const last = cursor.nextVisible();
  if (!/^Performance(Mark|Measure)$/.test(cursor.holder(last + 1))) return undefined;
  const advice = "The browser keeps each mark and measure until performance.clearMarks() or " +
    "performance.clearMeasures() is called.";
  return { last, label: "an entry of `performance`", isEntry: true, startsChain: true, advice };
}

/** Shows any number of hops through a DOM tree as one step. */
function treeWalk(cursor: PathCursor): Step | undefined {
  const { heap, path, from } = cursor;
  let last = cursor.nextVisible();
  if (!isDomNode(heap, path[last].to)) return undefined;
  const isInDocument = isAttached(heap, path[last].to);
  if (!isInDocument && !isDomNode(heap, from)) return undefined;
  while (path[last + 1] && cursor.edgeType(last + 1) !== "property") {
    const next = cursor.nextVisible(last + 1);
    if (!isDomNode(heap, path[next].to) || (isInDocument && isDetached(heap, path[next].to))) break;
    last = next;
  }
  // Removing a node from its tree removes the references of all its neighbours.
  const step = { last, isEntry: true, cuts: [{ target: path[last].to }] };
  if (isInDocument) return { ...step, label: "a node in the document", startsChain: true };
  return {
    ...step,
    label: isAttached(heap, from) ? "the browser holds" : "a node in its DOM tree",
  };
}

/** A window consists of the browser's object, the engine's global object and a proxy for that. */
function otherHalfOfWindow(cursor: PathCursor): Step | undefined {
  const { heap, path, from } = cursor;
  const last = cursor.nextVisible();
  const isPart = (node: number) => /^Window\b/.test(heap.nameOf(node));
  return isPart(from) && isPart(path[last].to) && last === cursor.at ? sameLine(last) : undefined;
}

const RULES = [listener, timer, observer, userTiming, treeWalk, otherHalfOfWindow];

function browserStep(cursor: PathCursor): Step | undefined {
  const { heap, from, at } = cursor;
  if (!heap.isPage || heap.typeOf(from) !== "native" || cursor.edgeType() === "property") {
    return undefined;
  }
  // The rules look ahead to the next visible node, so they need to run only once on the way there.
  if (!isWebObject(heap, from) && at > 0 && heap.typeOf(cursor.path[at - 1].from) === "native") {
    return undefined;
  }
  for (const rule of RULES) {
    const step = rule(cursor);
    if (step) return step;
  }
}

export const BROWSER_RULES: Rule[] = [browserStep];
