// The rules that fold the insides of the engine, the runtime and this library into one step.
import { isVisible, isWord, TIMER } from "./names.ts";
import type { Place } from "./place.ts";

export interface Fold {
  /** The place in the path of the link that ends the step. */
  last: number;
  how: string;
  /** In place of the name of the node that it leads to. */
  what?: string;
  /** Set if the steps before it say nothing that a user could act on. */
  starts?: boolean;
  advice?: string;
}

type Rule = (place: Place) => Fold | undefined;

// Bundlers add a prefix or a number to the names of classes.
const WATCH = /^_?(Target|Handle)Watch\d*$/;
const KEY_TABLE = /^_?KeyTable\d*$/;
const MEMO = /^_?(Guarded)?Memo(Entry|Store)\d*$/;
const TABLE = /^_?(Value|Cache)Table\d*$/;
const RECORD = /^_?(Keyed|Cache)Ref\d*$/;
const RESOURCE_INSIDES = /^_?(ResourceLifetime|ResourceKind|Opening|Room)\d*$/;

/** The fields in which a cleaner holds what is the user's. */
const RESOURCE_PARTS = /* @__PURE__ */ new Map([
  ["#value", "the value of an open resource"],
  ["close", "the close function of a Cleaner"],
  ["onForgotten", "the onForgotten function of a Cleaner"],
  ["#make", "the make function of a pending open()"],
  ["#signal", "the signal of a pending open()"],
  ["#resolve", "a pending open()"],
  ["#reject", "a pending open()"],
]);

const RESOURCE_CYCLE =
  "A Cleaner holds its functions and each value until that value is closed, so they must not " +
  "lead to the resource. Keep the resource outside of its value, or call release().";

const CYCLE =
  "A monitor holds its owner, data and signal until it ends, so they must not lead to " +
  "what it watches. Declare the owner at the top level, give it an id or a weakProxy in place of " +
  "the object, or call cancel().";

function monitorPart(place: Place): Fold | undefined {
  if (!WATCH.test(place.holder())) return undefined;
  const start = (part: string, last = place.at, what?: string) => (
    { last, how: `the ${part} of an active monitor`, what, starts: true, advice: CYCLE }
  );
  if (place.edge() === "#owner" || place.edge() === "#data") return start(place.edge().slice(1));
  if (place.edge() === "#signal") return start("signal", place.at, "AbortSignal");
  if (place.edge() !== "#result") return undefined;
  const inner = place.at + 1;
  if (place.edge(inner) === "#controller") return start("signal", inner + 1, "AbortSignal");
  const promise = place.find((at) => place.holder(at + 1) === "Promise");
  return promise === undefined ? undefined : start("promise", promise);
}

/** A monitor holds its signal and its promise also after it has ended. */
function outcomePart(place: Place): Fold | undefined {
  const at = place.at + 1; // Past the monitor's state.
  if (place.edge(at) !== "#outcome" || !/^_?Outcome\d*$/.test(place.holder(at + 1))) {
    return undefined;
  }
  if (place.edge(at + 1) === "#controller") {
    return { last: at + 2, how: ".signal", what: "AbortSignal", advice: CYCLE };
  }
  return { last: place.nextVisible(at + 1), how: ".down" };
}

/** From a resource, a cleaner or the registry, through our own objects, to one of the user's. */
function resourcePart(place: Place): Fold | undefined {
  const isOurs = (at: number) => RESOURCE_INSIDES.test(place.holder(at));
  const isFromUser = /^_?(Resource|Cleaner)\d*$/.test(place.holder()) && isOurs(place.at + 1);
  if (!isFromUser && !isOurs(place.at)) return undefined;
  const last = place.find((at) => isOurs(at) && RESOURCE_PARTS.has(place.edge(at)));
  if (last === undefined) return undefined;
  const how = RESOURCE_PARTS.get(place.edge(last))!;
  if (!isFromUser) return { last, how, starts: true, advice: RESOURCE_CYCLE };
  const isOwnValue = last === place.at + 1 && place.edge(last) === "#value";
  return isOwnValue ? { last, how: ".value" } : { last, how, advice: RESOURCE_CYCLE };
}

function ourTable(place: Place): Fold | undefined {
  if (!TABLE.test(place.holder(place.at + 1))) return undefined;
  const { heap, path } = place;
  const labels = new Map([
    ["key", "a key"],
    ["kept", "a recently used value"],
    ["#onCollected", "its onCollected"],
  ]);
  const isKey = (at: number) =>
    heap.typeOf(path[at].from) === "array" && !RECORD.test(place.holder(at + 1));
  const last = place.find((at) => labels.has(place.edge(at)) || isKey(at), place.at + 1);
  return last === undefined ? undefined : { last, how: labels.get(place.edge(last)) ?? "a key" };
}

function memoResult(place: Place): Fold | undefined {
  if (!MEMO.test(place.holder(place.nextVisible() + 1))) return undefined;
  const last = place.find((at) => place.edge(at) === "result");
  return last === undefined ? undefined : { last, how: "a result that weakMemo remembers" };
}

function weakMapValue(place: Place): Fold | undefined {
  const { heap, path, at } = place;
  const { map } = path[at];
  if (!map) return undefined;
  const isOurs = place.edge(at + 1) === "value" && KEY_TABLE.test(heap.nameOf(map.from));
  if (isOurs) return { last: at + 1, how: "its value in a WeakKeyMap" };
  const name = /property|context/.test(heap.edgeType(map.edge)) ? heap.edgeName(map.edge) : "";
  return {
    last: at,
    how: isWord(name) ? `its value in the WeakMap \`${name}\`` : "its value in a WeakMap",
  };
}

/** V8 lays a `Map` out as three counts, its buckets, and a key, a value and a link for each entry. */
function partOfEntry(tableBytes: number, index: number): string {
  for (const pointerBytes of [8, 4]) {
    const buckets = Math.round((tableBytes / pointerBytes - 5) / 7);
    if (buckets < 2 || !Number.isInteger(Math.log2(buckets))) continue;
    return (index - 3 - buckets) % 3 === 0 ? "a key" : "a value";
  }
  return "a key or value";
}

function collectionItem(place: Place): Fold | undefined {
  const { heap, path, at } = place;
  if (place.edge() !== "table" || heap.typeOf(path[at].to) !== "array") return undefined;
  const last = at + 1;
  if (heap.inherits(place.from, "Set")) return { last, how: "a member" };
  return { last, how: partOfEntry(heap.sizeOf(path[at].to), Number(place.edge(last))) };
}

function listener(place: Place): Fold | undefined {
  const { path, at } = place;
  const fold = (last: number | undefined, type = "") => {
    const how = isWord(type) ? `a listener for "${type}"` : "a listener";
    return last === undefined ? undefined : { last, how };
  };
  if (place.edge() === "_events") {
    const isList = place.holder(at + 2) === "Array";
    const found = isList ? at + 2 : at + 1;
    if (!path[found]) return undefined;
    // `once` wraps the listener.
    return fold(place.edge(found + 1) === "listener" ? found + 1 : found, place.edge(at + 1));
  }
  const isCallback = (at: number) => /^(listener|callback)$/.test(place.edge(at));
  if (place.edge() === "<symbol kEvents>") return fold(place.find(isCallback));
  if (place.edge() === "<symbol>" && place.edge(at + 1) === "listeners") {
    return fold(place.find(isCallback), place.edge(at + 2));
  }
  const isOnBun = /Kept$/.test(place.edge()) && /^(EventTarget|AbortSignal)$/.test(place.holder());
  return isOnBun ? fold(at) : undefined;
}

function asyncStore(place: Place): Fold | undefined {
  const { at } = place;
  const how = "an AsyncLocalStorage store";
  if (place.edge() === "<symbol kResourceStore>") return { last: at, how };
  const frame = place.nextVisible();
  // On Deno the context leads to a key of the storage's WeakMap, and a timer's wrapper to the context.
  const isOnDeno = (at: number) => {
    const map = place.path[at]?.map;
    return map !== undefined && place.heap.nameOf(map.from) === "AsyncVariable";
  };
  const contexts = place.edge() === "_timer" ? [place.nextVisible(frame + 2), frame] : [frame];
  const context = contexts.find((at) => isOnDeno(at + 2));
  if (context !== undefined) return { last: context + 2, how };
  const isBunsFrame = place.edge() === "" && place.holder(frame + 1) === "Frame";
  if (isBunsFrame && place.edge(frame + 1) === "value") return { last: frame + 1, how };
  if (place.holder(frame + 1) !== "AsyncContextFrame") return undefined;
  if (place.edge(frame + 1) === "table") return { last: frame + 2, how };
  // Bun wraps a callback together with its stores.
  const isStore = place.holder(frame + 2) === "Frame";
  const store = isStore ? place.find((at) => place.edge(at) === "value") : undefined;
  return store === undefined ? { last: frame + 1, how: "its callback" } : { last: store, how };
}

/** Leads to a timer that the runtime holds. One that the program holds keeps the steps to it. */
function runningTimer(place: Place): Fold | undefined {
  const { heap, path, at } = place;
  const last = TIMER.test(place.holder(at + 1)) ? at : at + 1;
  if (!TIMER.test(place.holder(last + 1))) return undefined;
  if (last > at && isVisible(heap, path[at].to)) return undefined;
  const isNamed = /property|context/.test(heap.edgeType(path[last].edge));
  if (isNamed && !/^(_idle(Next|Prev)|head|tail)$/.test(place.edge(last))) return undefined;
  return { last, how: "a timer that was not cleared", starts: true };
}

function timerPart(place: Place): Fold | undefined {
  if (!TIMER.test(place.holder())) return undefined;
  if (/^(_onTimeout|_onImmediate|callback)$/.test(place.edge())) {
    return { last: place.at, how: "its callback" };
  }
  return /^(_timerArgs|_argv)$/.test(place.edge())
    ? { last: place.at, how: "its arguments" }
    : undefined;
}

function promisePart(place: Place): Fold | undefined {
  const { heap, path, at } = place;
  if (place.holder() !== "Promise" || heap.edgeType(path[at].edge) === "property") return undefined;
  const last = place.nextVisible();
  if (last === at) {
    // Bun does not tell a result from a callback.
    return { last, how: place.edge() ? "its result" : "its result, or what waits for it" };
  }
  // The engine's own callback for an `await`.
  if (place.edge(last + 2) === "extension") return { last: last + 2, how: "is awaited by" };
  const isCallback = heap.typeOf(path[last].to) === "closure";
  return { last, how: isCallback ? "a callback that waits for it" : "what waits for it" };
}

function boundPart(place: Place): Fold | undefined {
  const edge = place.edge();
  if (edge === "bound_this") return { last: place.at, how: "its bound `this`" };
  if (edge === "bound_function") return { last: place.at, how: "calls" };
  const isArgument = edge.startsWith("bound_argument") || edge === "bindings";
  return isArgument ? { last: place.nextVisible(), how: "a bound argument" } : undefined;
}

// deno-fmt-ignore
const RULES: Rule[] = [
  monitorPart, outcomePart, ourTable, memoResult, weakMapValue, asyncStore, runningTimer, timerPart, listener,
  collectionItem, promisePart, boundPart, resourcePart,
];

export function foldAt(place: Place): Fold | undefined {
  for (const rule of RULES) {
    const fold = rule(place);
    if (fold) return fold;
  }
}
