// The rules for what the engine itself provides: variables, properties, promises, bound functions
// and the built-in collections.
import { isDetached } from "../../graph/dom.ts";
import { isConsoleHandle } from "../../graph/edge_costs.ts";
import type { Heap } from "../../graph/heap.ts";
import {
  inherits,
  isGlobal,
  isModule,
  isModuleScope,
  isProxy,
  isRegistration,
  isRuntimeFunction,
  isSuspendedCall,
  isVisible,
  isWebObject,
  scriptNameOf,
} from "../../graph/nodes.ts";
import type { Hop } from "../../graph/search.ts";
import { propertyLabel } from "../keys.ts";
import type { PathCursor } from "../path_cursor.ts";
import { isInWrappedModule, isVariable, mayHoldUnnamed, namesInSource, quoted } from "../scopes.ts";
import { isIdentifier } from "../source_text.ts";
import { isWritten } from "../written_names.ts";
import { isOwnWindow } from "./page.ts";
import { type Rule, sameLine, type Step } from "./rule.ts";

const SHARED_SCOPE = "The functions of one scope share all that any of them captures, so one can " +
  "hold a variable that it never names.";

const BROWSER_CACHE = "The browser holds what is still open or running, and has caches of its " +
  "own.";
const REGISTRATIONS = "A FinalizationRegistry keeps a record of each register() until its target " +
  "is collected. Register a long-lived object only once, or call unregister().";
const HELD_VALUE_CYCLE = "This held value leads back to the object that it was registered for, " +
  "so that object is never collected and the registry never lets go.";

function weakMapValue(cursor: PathCursor): Step | undefined {
  const { heap, landmarks, path, at } = cursor;
  const { map } = path[at];
  if (!map) return undefined;
  const type = heap.edgeType(map.edge);
  const [name] = type === "context" ? namesInSource(landmarks, map) : [heap.edgeName(map.edge)];
  const isNamed = type === "context" || (type === "property" && isWritten(landmarks, name));
  const which = isNamed && isIdentifier(name) ? `the WeakMap \`${name}\`` : "a WeakMap";
  return { last: at, label: `its value in ${which}`, isEntry: true };
}

/**
 * Says whether the slot at `index` of a `Map`'s hash table is a key or a value. V8 stores three
 * counts, then the buckets, and then a key, a value and a link for each entry.
 */
function partOfEntry(tableBytes: number, index: number): string {
  for (const pointerBytes of [8, 4]) {
    const slots = tableBytes / pointerBytes - 5;
    const buckets = Math.round(slots / 7);
    // With the wrong size of a pointer, half as many buckets come within three slots of fitting.
    const fits = Math.abs(slots - 7 * buckets) <= 1;
    if (!fits || buckets < 2 || !Number.isInteger(Math.log2(buckets))) continue;
    return (index - 3 - buckets) % 3 === 0 ? "a key" : "a value";
  }
  return "a key or value";
}

function collectionEntry(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  const last = at + 1;
  if (cursor.edge() !== "table" || heap.typeOf(path[at].to) !== "array" || !path[last]) {
    return undefined;
  }
  const label = inherits(heap, cursor.from, "Set")
    ? "a member"
    : partOfEntry(heap.sizeOf(path[at].to), Number(cursor.edge(last)));
  return { last, label, isEntry: true };
}

function promisePart(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  if (cursor.holder() !== "Promise" || cursor.edgeType() === "property") return undefined;
  const last = cursor.nextVisible();
  if (last === at) {
    // Bun's snapshot does not name this edge, so it does not tell a result from a callback.
    return { last, label: cursor.edge() ? "its result" : "its result, or what waits for it" };
  }
  // An `await` is a callback of the engine's own, whose scope holds the suspended call.
  if (cursor.edge(last + 2) === "extension") {
    return { last: last + 2, label: "is awaited by", isEntry: true };
  }
  const isCallback = heap.typeOf(path[last].to) === "closure";
  const label = isCallback ? "a callback that waits for it" : "what waits for it";
  return { last, label, isEntry: true };
}

function boundFunctionPart(cursor: PathCursor): Step | undefined {
  const edge = cursor.edge();
  if (cursor.edgeType() === "property" || cursor.edgeType() === "context") return undefined;
  if (edge === "bound_this") return { last: cursor.at, label: "its bound `this`" };
  if (edge === "bound_function") return { last: cursor.at, label: "calls" };
  const isArgument = edge.startsWith("bound_argument") || edge === "bindings";
  return isArgument ? { last: cursor.nextVisible(), label: "a bound argument" } : undefined;
}

/**
 * Finds the name of an exported variable. V8 keeps its value in an object called a cell, which
 * comes directly after the name in one of the module's tables.
 */
function exportName(heap: Heap, module: number, cell: number): string | undefined {
  for (const part of heap.edgesOf(module)) {
    let previous: number | undefined;
    for (const edge of heap.edgesOf(heap.targetOf(part))) {
      const target = heap.targetOf(edge);
      if (target === cell && previous && heap.typeOf(previous) === "string") {
        return heap.nameOf(previous);
      }
      previous = target;
    }
  }
}

function moduleVariableStep(last: number, name = ""): Step {
  const label = isIdentifier(name) ? `the module variable \`${name}\`` : "a variable of a module";
  return { last, label, startsChain: true };
}

/** Leads from an ES module to the value of one of its variables, however the engine stores it. */
function moduleVariable(cursor: PathCursor): Step | undefined {
  const { heap, landmarks, path } = cursor;
  const nameAt = (at: number) => namesInSource(landmarks, path[at])[0];
  if (cursor.edgeType() === "context" && isModuleScope(heap, cursor.from)) {
    return moduleVariableStep(cursor.nextVisible(), nameAt(cursor.at));
  }
  if (!isModule(heap, cursor.from)) return undefined;
  const isPartOfModule = (at: number) =>
    !isVisible(heap, path[at].to) || isSuspendedCall(heap, path[at].to) ||
    cursor.edge(at) === "function";
  const last = cursor.find((at) => cursor.edgeType(at) === "context" || !isPartOfModule(at)) ??
    path.length - 1;
  const { from } = path[last];
  let name = cursor.edgeType(last) === "context" ? nameAt(last) : undefined;
  if (heap.nameOf(from) === "system / Cell") {
    const modules = path.slice(cursor.at, last + 1).filter((hop) => isModule(heap, hop.from));
    name = exportName(heap, modules.at(-1)!.from, from);
  }
  return moduleVariableStep(cursor.nextVisible(last), name);
}

/** What a program knows as the global object is a proxy of V8's in front of the real one. */
function globalProxy({ heap, path, at, from }: PathCursor): Step | undefined {
  return heap.part(path[at].to, "global_proxy") === from ? sameLine(at) : undefined;
}

export const LANGUAGE_RULES: Rule[] = [
  globalProxy,
  weakMapValue,
  collectionEntry,
  promisePart,
  boundFunctionPart,
  moduleVariable,
];

/** Whether a node is the global object of the test, and not that of a `vm` context or a frame. */
function isOwnGlobal({ heap, landmarks }: PathCursor, node: number): boolean {
  const own = landmarks.node("host");
  // In a saved snapshot, any global may belong to a leaked `vm` context. In a page, only the global
  // of a removed frame can be the leak.
  if (own === undefined) return heap.isPage && isGlobal(heap, node) && !isDetached(heap, node);
  return node === own || heap.part(node, "global_proxy") === own || isOwnWindow(landmarks, node);
}

function propertyStep(cursor: PathCursor, last: number): Step {
  const { heap, at, from } = cursor;
  // The global object of another realm may itself be what leaks, so the chain does not start there,
  // and keeps the steps that lead to it.
  const startsChain = isOwnGlobal(cursor, from) ||
    (isGlobal(heap, from) && cursor.previousVisible(at - 1) === undefined);
  const label = propertyLabel(cursor.landmarks, cursor.edge());
  if (label === undefined) {
    // An object whose keys are data is used as a map.
    return { last, label: startsChain ? "a global" : "a property", startsChain, isEntry: true };
  }
  if (!startsChain) return { last, label };
  return { last, label: /^[.[]/.test(label) ? `globalThis${label}` : "a global", startsChain };
}

/** The step from a function, or from a suspended call of one, to a variable of its scopes. */
function variableStep({ heap, landmarks, from }: PathCursor, variable: Hop, last: number): Step {
  const isCall = isSuspendedCall(heap, from);
  const closure = isCall ? heap.part(from, "function") ?? from : from;
  const name = quoted(namesInSource(landmarks, variable, closure));
  const file = landmarks.files.nameOf(scriptNameOf(heap, closure));
  if (file && isInWrappedModule(landmarks, closure, variable)) {
    const label = `${name ? `the module variable ${name}` : "a module variable"} of ${file}`;
    return { last, label, startsChain: true };
  }
  if (isCall) return { last, label: name ? `the variable ${name}` : "a variable or argument" };
  const needsAdvice = name !== "`this`" && mayHoldUnnamed(landmarks, closure, variable);
  const label = `captures ${name ?? "a variable"}`;
  return { last, label, advice: needsAdvice ? SHARED_SCOPE : undefined };
}

function registryStep({ heap, path, at }: PathCursor, last: number): Step {
  if (isRegistration(heap, path[last].to)) {
    return { last, label: "a call of register()", isEntry: true, advice: REGISTRATIONS };
  }
  const records = path.slice(at, last).filter((hop) => isRegistration(heap, hop.to));
  const target = records.length > 0 ? heap.child(records.at(-1)!.to, "target") : undefined;
  const leadsBack = path.slice(last).some((hop) => hop.to === target);
  const advice = leadsBack ? HELD_VALUE_CYCLE : undefined;
  return { last, label: "a held value or callback", isEntry: true, advice };
}

/** The step from the root to an object that no variable or property of the program holds. */
function rootStep({ heap, path }: PathCursor, last: number): Step {
  const passes = (name: string) => path.slice(0, last).some(({ to }) => heap.hasName(to, name));
  if (heap.isPage) return { last, label: "the browser", advice: BROWSER_CACHE };
  if (passes("(Stack roots)")) return { last, label: "a variable of a running function" };
  // The runtime's own native objects are in the snapshot, with names that start with "Node /".
  const isOfRuntime = (node: number) =>
    heap.typeOf(node) === "native" && heap.nameOf(node).startsWith("Node /");
  const held = path[last].to;
  const isRuntimes = heap.childrenOf(held).some(isOfRuntime) || isGlobal(heap, held) ||
    heap.hasName(held, "process") ||
    path.some(({ to }) => heap.typeOf(to) === "closure" && isRuntimeFunction(heap, to));
  if (!passes("(Global handles)") || isRuntimes) return { last, label: "the runtime" };
  return { last, label: "native code, such as an addon" };
}

/** The step for a hop that no rule recognises. */
export function plainStep(cursor: PathCursor): Step {
  const { heap, path, at, from } = cursor;
  const last = cursor.nextVisible();
  if (cursor.edgeType() === "property") return propertyStep(cursor, last);
  const variable = path.slice(at, last + 1).find((hop) => isVariable(heap, hop));
  if (variable) return variableStep(cursor, variable, last);
  if (isSuspendedCall(heap, from)) {
    return { last, label: cursor.edge() === "receiver" ? "its `this`" : "a variable or argument" };
  }
  if (cursor.edgeType() === "element" && isVisible(heap, from) && !isWebObject(heap, from)) {
    // An index can be data too, such as the id of a user.
    return {
      last,
      label: cursor.holder() === "Object" ? "a property" : "an element",
      isEntry: true,
    };
  }
  if (cursor.holder() === "FinalizationRegistry") return registryStep(cursor, last);
  if (cursor.edge() === "map" && heap.typeOf(path[last].to) === "closure") {
    return { last, label: "its class" };
  }
  if (isProxy(heap, from)) return { last, label: "its target or handler" };
  // Every object and function holds the realm, such as a frame or a `vm` context, that made it.
  const isRealm = (hop: Hop) => heap.nameOf(hop.from).startsWith("system / NativeContext");
  if (at > 0 && path.slice(at, last + 1).some(isRealm)) return { last, label: "its realm" };
  if (path.slice(at, last + 1).some((hop) => isConsoleHandle(heap, hop.edge))) {
    return { last, label: "the console, which keeps what it has logged" };
  }
  return at === 0 ? rootStep(cursor, last) : { last, label: "holds" };
}
