// The rules for jsdom, the DOM of most front-end tests. It keeps the state of each DOM object in a
// second object, its implementation, whose class name ends in "Impl". An answer shows the two as one.
import type { Heap } from "../../snapshot/heap.ts";
import type { Landmarks } from "../../snapshot/landmarks.ts";
import { propertyOf } from "../../snapshot/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import type { Rule, Step } from "./rule.ts";
import { listenerStep } from "./runtimes.ts";

/** The property that leads from a DOM object to its implementation, in old and new releases. */
const TO_IMPLEMENTATION = ["<symbol impl>", "#impl"];
/** The property that leads from a node's implementation to the record of its place in the tree. */
const TO_TREE_RECORD = /^(<symbol DOM SymbolTree>|_links)$/;
const TREE_RECORD = /^(SymbolTreeNode|Links)$/;

export function implementationOf(heap: Heap, node: number): number | undefined {
  return TO_IMPLEMENTATION.map((name) => propertyOf(heap, node, name))
    .find((found) => found !== undefined);
}

/** Whether the node at this place in the path is an element or a text, or its implementation. */
export function isDomNode(cursor: PathCursor, at: number): boolean {
  return /^(\w*Element|Text|DocumentFragment)(Impl)?$/.test(cursor.holder(at));
}

/** Whether a hop is part of the way from one node of a DOM tree to a neighbour. */
export function isTreeEdge(cursor: PathCursor, at: number): boolean {
  if (at >= cursor.path.length) return false;
  return TREE_RECORD.test(cursor.holder(at)) ||
    (TO_TREE_RECORD.test(cursor.edge(at)) && TREE_RECORD.test(cursor.holder(at + 1)));
}

function isOwnDocument(landmarks: Landmarks, node: number | undefined): boolean {
  const document = landmarks.node("document");
  if (document === undefined || node === undefined) return false;
  return node === document || node === implementationOf(landmarks.heap, document);
}

/** Whether a node is the window of the test, which jsdom builds from more than one object. */
export function isOwnWindow(landmarks: Landmarks, node: number): boolean {
  return landmarks.node("document") !== undefined &&
    isOwnDocument(landmarks, propertyOf(landmarks.heap, node, "_document"));
}

function listener(cursor: PathCursor): Step | undefined {
  const { heap, landmarks, path, from } = cursor;
  const at = TO_IMPLEMENTATION.includes(cursor.edge()) ? cursor.at + 1 : cursor.at;
  if (cursor.edge(at) !== "_eventListeners") return undefined;
  const entry = cursor.find((at) => cursor.edge(at) === "callback", at + 2);
  if (entry === undefined || entry > at + 4) return undefined;
  // The callback is a wrapper of jsdom's, which both captures the listener and has it as a property.
  const isWrapped = path[entry + 1] && propertyOf(heap, path[entry].to, "objectReference");
  const last = isWrapped ? cursor.nextVisible(entry + 1) : entry;
  const step = listenerStep(last, cursor.edge(at + 1))!;
  step.cut = { target: path[entry].to, holders: [path[entry].from] };
  const owner = isOwnWindow(landmarks, from)
    ? "window"
    : isOwnDocument(landmarks, from) && "document";
  return owner ? { ...step, label: `${step.label} on ${owner}`, startsChain: true } : step;
}

/** Shows any number of hops through a DOM tree as one step. */
function treeWalk(cursor: PathCursor): Step | undefined {
  const start = TO_IMPLEMENTATION.includes(cursor.edge()) ? cursor.at + 1 : cursor.at;
  if (!isTreeEdge(cursor, start)) return undefined;
  let last = start;
  while (isTreeEdge(cursor, last + 1)) last++;
  // Each of a node's neighbours holds it, and removing the node from the tree cuts them all.
  const cut = { target: cursor.path[last].to };
  const target = cursor.holder(last + 1).replace(/Impl$/, "");
  if (cursor.edge(last + 1) === "<symbol wrapper>") last++;
  return isOwnDocument(cursor.landmarks, cursor.from)
    ? { last, label: "a node in the document", target, startsChain: true, isEntry: true, cut }
    : { last, label: "a node in its DOM tree", target, isEntry: true, cut };
}

export const JSDOM_RULES: Rule[] = [listener, treeWalk];
