// The rules for this library's own classes. Each shows the insides of one feature as a single step.
// They rely on no class name and no private field name, since a minifier changes those.
import { isRuntimeFunction, propertyOf, withPrototypes } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import type { Rule, Step } from "./rule.ts";

const MONITOR_CYCLE =
  "A monitor holds its owner, data and signal until it ends, so they must not lead to " +
  "what it watches. Declare the owner at the top level, give it an id or a weakProxy in place of " +
  "the object, or call cancel().";

const RESOURCE_CYCLE =
  "A Cleaner holds its functions and each value until that value is closed, so they must not " +
  "lead to the resource. Keep the resource outside of its value, or call release().";

/** Node 20 names an `AbortSignal` after its base class. */
function isSignal(cursor: PathCursor, at: number): boolean {
  return /^(AbortSignal|EventTarget)$/.test(cursor.holder(at));
}

function isController(cursor: PathCursor, at: number): boolean {
  return cursor.holder(at) === "AbortController";
}

function isFunction(cursor: PathCursor, at: number): boolean {
  return cursor.heap.typeOf(cursor.node(at)!) === "closure";
}

function activeMonitor(cursor: PathCursor): Step | undefined {
  if (cursor.ownClass() !== "Watch") return undefined;
  const { at, landmarks } = cursor;
  const step = (part: string, last = at, target?: string): Step => {
    const label = `the ${part} of an active monitor`;
    return { last, label, target, startsChain: true, isEntry: true, advice: MONITOR_CYCLE };
  };
  if (cursor.edge() === landmarks.fieldName("owner")) return step("owner");
  if (cursor.edge() === landmarks.fieldName("data")) return step("data");
  if (isSignal(cursor, at + 1)) return step("signal", at, "AbortSignal");
  if (cursor.ownClass(at + 1) !== "Outcome") return undefined;
  if (isController(cursor, at + 2) && cursor.path[at + 2]) {
    return step("signal", at + 2, "AbortSignal");
  }
  const promise = cursor.find((at) => cursor.holder(at + 1) === "Promise");
  return promise === undefined ? undefined : step("promise", promise);
}

/** A monitor holds its signal and its promise even after it has ended. */
function monitorOutcome(cursor: PathCursor): Step | undefined {
  const outcome = cursor.at + 2; // The monitor's state object lies in between.
  if (cursor.ownClass() !== "Monitor" || cursor.ownClass(outcome) !== "Outcome") return undefined;
  if (isController(cursor, outcome + 1) && cursor.path[outcome + 1]) {
    return { last: outcome + 1, label: ".signal", target: "AbortSignal", advice: MONITOR_CYCLE };
  }
  return { last: cursor.nextVisible(outcome), label: ".down" };
}

const RESOURCE_VALUE = "the value of an open resource";

/** The label for a hop that leads from the insides of a `Cleaner` to something of the user's. */
function resourceField(cursor: PathCursor, at: number): string | undefined {
  const holder = cursor.ownClass(at);
  const edge = cursor.edge(at);
  if (holder === "ResourceLifetime" && edge === cursor.landmarks.fieldName("value")) {
    return RESOURCE_VALUE;
  }
  if (holder === "CleanerState" && /^(close|discard|onForgotten|onError)$/.test(edge)) {
    return `the ${edge} function of a Cleaner`;
  }
  if (holder !== "Opening") return undefined;
  if (isSignal(cursor, at + 1)) return "the signal of a pending open()";
  if (!isFunction(cursor, at + 1)) return undefined;
  // The functions that settle a promise are built in, and lead straight to that promise.
  const settles = isRuntimeFunction(cursor.heap, cursor.path[at].to) &&
    cursor.holder(cursor.nextVisible(at + 1) + 1) === "Promise";
  return settles ? "a pending open()" : "the make function of a pending open()";
}

/** Leads from a resource, a cleaner or our registry, through our objects, to one of the user's. */
function resourcePart(cursor: PathCursor): Step | undefined {
  const isInside = (at: number) =>
    /^(ResourceLifetime|CleanerState|Opening|Capacity)$/.test(cursor.ownClass(at) ?? "");
  const isFromUser = /^(Resource|Cleaner)$/.test(cursor.ownClass() ?? "") &&
    isInside(cursor.at + 1);
  if (!isFromUser && !isInside(cursor.at)) return undefined;
  const last = cursor.find((at) => resourceField(cursor, at) !== undefined);
  if (last === undefined) return undefined;
  const label = resourceField(cursor, last)!;
  const isOwnValue = isFromUser && last === cursor.at + 1 && label === RESOURCE_VALUE;
  if (isOwnValue) return { last, label: ".value" };
  return { last, label, startsChain: !isFromUser, isEntry: true, advice: RESOURCE_CYCLE };
}

/**
 * A `WeakValueMap` holds its keys. A `WeakCache` also holds its recent values, loads and callback.
 */
function valueTablePart(cursor: PathCursor): Step | undefined {
  const { heap, path } = cursor;
  const table = cursor.at + 1;
  if (cursor.ownClass(table) !== "ValueTable") return undefined;
  const labelAt = (at: number) => {
    if (at === table && isFunction(cursor, at + 1)) return "its onCollected";
    if (cursor.ownClass(at) === "KeyedRef" && cursor.edge(at) === "kept") {
      return "a recently used value";
    }
    if (cursor.ownClass(at) === "Load") return "a pending getOrLoad()";
    const isRecord = /^(KeyedRef|Load)$/.test(cursor.ownClass(at + 1) ?? "");
    const isKey = heap.typeOf(path[at].from) === "array" && !isRecord;
    return isKey || cursor.edge(at) === "key" ? "a key" : undefined;
  };
  const last = cursor.find((at) => labelAt(at) !== undefined, table);
  if (last === undefined) return undefined;
  // A load holds the promise of each caller through a waiter, which lies a container further on.
  const waiter = [last + 2, last + 3].find((at) => cursor.ownClass(at) === "LoadWaiter");
  return { last: waiter ?? last, label: labelAt(last)!, isEntry: true };
}

function memoResult(cursor: PathCursor): Step | undefined {
  const isResult = (at: number) => cursor.edge(at) === "memoizedResult";
  const next = cursor.nextVisible() + 1;
  if (cursor.ownClass(next) !== "MemoStore" && !isResult(next)) return undefined;
  const last = cursor.find(isResult);
  if (last === undefined) return undefined;
  return { last, label: "a result that weakMemo remembers", isEntry: true };
}

function weakKeyMapValue(cursor: PathCursor): Step | undefined {
  const { heap, landmarks, path, at } = cursor;
  const { map, to } = path[at];
  if (!map || landmarks.classOf(map.from) !== "KeyTable") return undefined;
  if (!path[at + 1] || path[at + 1].to !== propertyOf(heap, to, "value")) return undefined;
  return { last: at + 1, label: "its value in a WeakKeyMap", isEntry: true };
}

function weakKeyMapEquality(cursor: PathCursor): Step | undefined {
  const { heap, path } = cursor;
  const last = cursor.at + 1;
  if (cursor.ownClass(last) !== "KeyTable" || !path[last]) return undefined;
  const isEquality = [...withPrototypes(heap, path[last].to)]
    .some((node) => propertyOf(heap, node, "equals") !== undefined);
  return isEquality ? { last, label: "its equality" } : undefined;
}

/** A path to what grows can end within the storage of a cache or a collection. */
function storage(cursor: PathCursor): Step | undefined {
  const inside = cursor.ownClass(cursor.nextVisible() + 1) ?? "";
  if (!/^(MemoStore|ValueTable|KeyTable)$/.test(inside)) return undefined;
  const label = inside === "MemoStore" ? "a call that weakMemo remembers" : "an entry";
  return { last: cursor.path.length - 1, label, isEntry: true };
}

/** The loop of `assertNoLeak` waits on a promise, which holds the async context of the runs. */
function actionLoop(cursor: PathCursor): Step | undefined {
  if (cursor.from !== cursor.landmarks.node("repeater")) return undefined;
  const last = cursor.find((at) => cursor.holder(at + 1) === "Promise");
  if (last === undefined) return undefined;
  return { last, label: "the loop that repeats the action", startsChain: true };
}

export const LIBRARY_RULES: Rule[] = [
  actionLoop,
  activeMonitor,
  monitorOutcome,
  valueTablePart,
  memoResult,
  weakKeyMapValue,
  weakKeyMapEquality,
  resourcePart,
  storage,
];
