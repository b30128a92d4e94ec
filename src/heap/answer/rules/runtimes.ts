// The rules for what Deno, Node and Bun build in JavaScript: listeners, timers and
// `AsyncLocalStorage`.
import type { Heap } from "../../graph/heap.ts";
import { isRuntimeFunction, isVisible, propertyOf, TIMER } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { isWritten } from "../written_names.ts";
import type { Rule, Step } from "./rule.ts";

const FIRED_TIMER = "The runtime can keep a timer whose number was read, as by +timer or by " +
  "using it as a key, even after it has fired. Avoid reading that number.";

/** The step to a listener, if `last` was found. An event that is made from data is left out. */
export function listenerStep(
  { landmarks }: PathCursor,
  last: number | undefined,
  event = "",
): Step | undefined {
  if (last === undefined) return undefined;
  const label = isWritten(landmarks, event) ? `a listener for "${event}"` : "a listener";
  return { last, label, isEntry: true };
}

function emitterListener(cursor: PathCursor): Step | undefined {
  const { path, at } = cursor;
  if (cursor.edge() !== "_events") return undefined;
  const entry = cursor.holder(at + 2) === "Array" ? at + 2 : at + 1;
  if (!path[entry]) return undefined;
  // `once` stores a wrapper, which holds the user's function in more than one way.
  const last = cursor.edge(entry + 1) === "listener" ? entry + 1 : entry;
  const cuts = [{ target: path[entry].to, holders: [path[entry].from] }];
  return { ...listenerStep(cursor, last, cursor.edge(at + 1))!, cuts };
}

/** The key of the `Map` entry whose value the hop at `at` leads to, if that key is a string. */
export function keyOfEntry({ heap, path }: PathCursor, at: number): string | undefined {
  const hop = path[at];
  const key = hop && heap.part(hop.from, String(Number(heap.edgeName(hop.edge)) - 1));
  return key && heap.typeOf(key) === "string" ? heap.nameOf(key) : undefined;
}

function eventTargetListener(cursor: PathCursor): Step | undefined {
  const { at } = cursor;
  const callback = () => cursor.find((at) => /^(listener|callback)$/.test(cursor.edge(at)));
  const isOnNode = cursor.edge() === "<symbol kEvents>";
  if (isOnNode) return listenerStep(cursor, callback(), keyOfEntry(cursor, at + 2));
  const isOnDeno = cursor.edge() === "<symbol>" && cursor.edge(at + 1) === "listeners";
  if (isOnDeno) return listenerStep(cursor, callback(), cursor.edge(at + 2));
  const isOnBun = /Kept$/.test(cursor.edge()) &&
    /^(EventTarget|AbortSignal)$/.test(cursor.holder());
  if (!isOnBun) return undefined;
  return listenerStep(
    cursor,
    cursor.holder(at + 1) === "Cell" && cursor.path[at + 1] ? at + 1 : at,
  );
}

function asyncStore(cursor: PathCursor): Step | undefined {
  const { at } = cursor;
  const label = "an AsyncLocalStorage store";
  if (cursor.edge() === "<symbol kResourceStore>") return { last: at, label };
  const frame = cursor.nextVisible();
  // On Deno the async context holds a key of the storage's WeakMap. A timer reaches that context
  // through a wrapper around its callback.
  const isOnDeno = (at: number) => {
    const map = cursor.path[at]?.map;
    return map !== undefined && cursor.heap.nameOf(map.from) === "AsyncVariable";
  };
  const contexts = cursor.edge() === "_timer" ? [cursor.nextVisible(frame + 2), frame] : [frame];
  const context = contexts.find((at) => isOnDeno(at + 2));
  if (context !== undefined) return { last: context + 2, label };
  if (!cursor.path[frame + 1]) return undefined;
  const isBunsFrame = cursor.edge() === "" && cursor.holder(frame + 1) === "Frame";
  if (isBunsFrame && cursor.edge(frame + 1) === "value") return { last: frame + 1, label };
  if (cursor.holder(frame + 1) !== "AsyncContextFrame") return undefined;
  if (cursor.edge(frame + 1) === "table") return { last: cursor.nextVisible(frame + 1), label };
  // Bun wraps a callback together with its stores.
  const isStore = cursor.holder(frame + 2) === "Frame";
  const store = isStore ? cursor.find((at) => cursor.edge(at) === "value") : undefined;
  return store === undefined ? { last: frame + 1, label: "its callback" } : { last: store, label };
}

/** Whether the hop at the cursor starts in a place where a runtime keeps pending timers. */
function leavesTimerList(cursor: PathCursor): boolean {
  const { heap, at } = cursor;
  if (/^(TimersList|ImmediateList)$/.test(cursor.holder())) return true;
  // A `Timeout` is unlinked from its neighbours when it fires. An `Immediate` is not.
  if (cursor.holder() === "Timeout") return /^_idle(Next|Prev)$/.test(cursor.edge());
  if (cursor.previousVisible() === undefined) return true; // Bun holds its timers natively.
  // Deno and Node also keep a table of timers by id, in a variable of their own code.
  if (cursor.edgeType(at - 1) !== "context") return false;
  const reader = cursor.previousVisible(at - 1);
  return reader !== undefined && heap.typeOf(reader) === "closure" &&
    isRuntimeFunction(heap, reader);
}

/** Node 20's snapshot does not tell `true` from `false`, but there a fired timer is unlinked. */
export function hasFired(heap: Heap, timer: number): boolean {
  const [flag, next] = ["_destroyed", "_idleNext"].map((name) => propertyOf(heap, timer, name));
  if (flag === undefined || heap.hasName(flag, "false")) return false;
  return heap.hasName(flag, "true") ||
    (heap.hasName(timer, "Timeout") && next !== undefined && !isVisible(heap, next));
}

/**
 * Starts the chain at a timer that the runtime holds. A timer that only the program
 * holds may have fired long ago, so in that case the steps that lead to it are kept.
 */
function pendingTimer(cursor: PathCursor): Step | undefined {
  let last = cursor.nextVisible();
  if (!TIMER.test(cursor.holder(last + 1)) || !leavesTimerList(cursor)) return undefined;
  while (/^_idle(Next|Prev)$/.test(cursor.edge(last + 1))) last++;
  // On Deno a `Timeout` stands for a second timer, which the runtime's core keeps in its own lists.
  const timer = cursor.path[last].to;
  const cuts = [timer, propertyOf(cursor.heap, timer, "_timer") ?? timer].map((target) => ({
    target,
  }));
  const step = { last, label: "a timer that was not cleared", startsChain: true, isEntry: true };
  if (!hasFired(cursor.heap, timer)) return { ...step, cuts };
  return { ...step, label: "a timer that has fired", advice: FIRED_TIMER, cuts };
}

function timerPart(cursor: PathCursor): Step | undefined {
  if (!TIMER.test(cursor.holder())) return undefined;
  const last = cursor.at;
  if (/^(_onTimeout|_onImmediate|callback)$/.test(cursor.edge())) {
    return { last, label: "its callback" };
  }
  return /^(_timerArgs|_argv)$/.test(cursor.edge()) ? { last, label: "its arguments" } : undefined;
}

export const RUNTIME_RULES: Rule[] = [
  asyncStore,
  pendingTimer,
  timerPart,
  emitterListener,
  eventTargetListener,
];
