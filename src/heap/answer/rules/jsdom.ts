// The rules for jsdom, the DOM of most front-end tests. It keeps the state of each DOM object in a
// second object, its implementation, whose class name ends in "Impl". An answer shows the two as
// one.
import type { Heap } from "../../graph/heap.ts";
import { MOST_ANCESTORS, propertyOf, scriptNameOf } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { isWritten } from "../written_names.ts";
import { startingAtPage, treeStep } from "./page.ts";
import { type Rule, sameLine, type Step } from "./rule.ts";
import { listenerStep } from "./runtimes.ts";

// Each of these constants lists the names that both old and new releases of jsdom use.
const TO_IMPLEMENTATION = ["<symbol impl>", "#impl"];
/** The property that leads from a node's implementation to the record of its place in the tree. */
const TO_TREE_RECORD = ["<symbol DOM SymbolTree>", "_links"];
const TREE_RECORD = /^(SymbolTreeNode|Links)$/;

function firstProperty(heap: Heap, node: number, names: string[]): number | undefined {
  return names.map((name) => propertyOf(heap, node, name)).find((found) => found !== undefined);
}

/** The implementation behind a DOM object. */
export function implementationOf(heap: Heap, node: number): number | undefined {
  return firstProperty(heap, node, TO_IMPLEMENTATION);
}

/** The implementation of a DOM node, and then that of each of its ancestors. */
export function* withAncestors(heap: Heap, node: number): Iterable<number> {
  for (let at: number | undefined = node, i = 0; at !== undefined && i < MOST_ANCESTORS; i++) {
    yield at;
    const record = firstProperty(heap, at, TO_TREE_RECORD);
    at = record && propertyOf(heap, record, "parent");
  }
}

/** Whether the node at this place in the path is an element or a text, or its implementation. */
export function isDomNode(cursor: PathCursor, at: number): boolean {
  return /^(\w*Element|Text|DocumentFragment)(Impl)?$/.test(cursor.holder(at));
}

/** Whether a hop is part of the way from one node of a DOM tree to a neighbour. */
function isTreeEdge(cursor: PathCursor, at: number): boolean {
  if (at >= cursor.path.length) return false;
  return TREE_RECORD.test(cursor.holder(at)) ||
    (TO_TREE_RECORD.includes(cursor.edge(at)) && TREE_RECORD.test(cursor.holder(at + 1)));
}

/** The current hop, or the next one if this one only leads from an object to its implementation. */
function firstInside(cursor: PathCursor): number {
  return TO_IMPLEMENTATION.includes(cursor.edge()) ? cursor.at + 1 : cursor.at;
}

function listener(cursor: PathCursor): Step | undefined {
  const at = firstInside(cursor);
  if (cursor.edge(at) !== "_eventListeners") return undefined;
  const last = cursor.find((at) => cursor.edge(at) === "callback", at + 2);
  if (last === undefined || last > at + 4) return undefined;
  // Removing a listener removes its whole record, which also has its options.
  const cuts = [{ target: cursor.path[last].from }];
  return startingAtPage(cursor, { ...listenerStep(cursor, last, cursor.edge(at + 1))!, cuts });
}

/** A handler is what a property such as `onclick` holds. */
function handler(cursor: PathCursor): Step | undefined {
  const at = firstInside(cursor);
  if (cursor.edge(at) !== "_eventHandlers" || !cursor.path[at + 1]) return undefined;
  const last = cursor.edge(at + 2) === "value" ? at + 2 : at + 1;
  const event = cursor.edge(at + 1);
  const label = isWritten(cursor.landmarks, event) ? `the on${event} handler` : "an event handler";
  return startingAtPage(cursor, { last, label, isEntry: true });
}

/**
 * The window and the document also keep an index of the elements that have an id, until those are
 * removed. If the hop at `at` enters that index, this returns the hop that reaches the element.
 */
function throughIndexOfIds(cursor: PathCursor, at: number): number | undefined {
  const isIndex = /^_(ids|byIdCache)$/.test(cursor.edge(at)) ||
    cursor.holder(at + 1) === "NamedPropertiesTracker";
  return isIndex ? cursor.find((at) => isDomNode(cursor, at + 1), at) : undefined;
}

/** Shows any number of hops through a DOM tree as one step. */
export function treeWalk(cursor: PathCursor): Step | undefined {
  const first = firstInside(cursor);
  let last = isTreeEdge(cursor, first) ? first : throughIndexOfIds(cursor, first);
  if (last === undefined) return undefined;
  while (isTreeEdge(cursor, last + 1)) last++;
  return treeStep(cursor, last);
}

/** Goes from a DOM object to its implementation, or back, without a line of its own. */
function otherHalf(cursor: PathCursor): Step | undefined {
  const { at } = cursor;
  const isInward = TO_IMPLEMENTATION.includes(cursor.edge()) && /Impl$/.test(cursor.holder(at + 1));
  const isOutward = cursor.edge() === "<symbol wrapper>" && /Impl$/.test(cursor.holder());
  return isInward || isOutward ? sameLine(at) : undefined;
}

/** jsdom wraps each callback and each timer's handler in a function, which an answer skips. */
function wrappedCallback(cursor: PathCursor): Step | undefined {
  const { heap, from } = cursor;
  if (heap.typeOf(from) !== "closure") return undefined;
  const last = cursor.nextVisible();
  const isCallback = heap.nameOf(from) === "invokeTheCallbackFunction" ||
    propertyOf(heap, from, "objectReference") === cursor.path[last].to;
  const isTimer = /^(handler|callback)$/.test(cursor.edge(last)) &&
    /jsdom[\\/]browser[\\/]Window\.js$/.test(scriptNameOf(heap, from));
  return isCallback || isTimer ? sameLine(last) : undefined;
}

export const JSDOM_RULES: Rule[] = [listener, handler, treeWalk, otherHalf, wrappedCallback];
