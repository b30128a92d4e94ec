// Tells apart the kinds of node in a snapshot, for V8 and for JavaScriptCore.
//
// The words "node", "edge", "visible" and "scope" are defined in heap.ts.
import type { Heap } from "./heap.ts";

const GENERATOR = /^(Async)?(Function)?Generator$/;

/** Matches the names of the classes that the runtimes use for timers. */
export const TIMER: RegExp = /^(Timeout|Immediate)$/;

export function isProxy(heap: Heap, node: number): boolean {
  const type = heap.typeOf(node);
  return (type === "hidden" || type === "native") && heap.nameOf(node) === "system / JSProxy";
}

/** Whether a program could hold this node in a variable. Strings and numbers do not count. */
export function isVisible(heap: Heap, node: number): boolean {
  const type = heap.typeOf(node);
  if (type === "object") return !heap.nameOf(node).startsWith("system /");
  if (type === "native" && TIMER.test(heap.nameOf(node))) return true; // Bun's timers are native.
  return type === "closure" || type === "regexp" || type === "symbol" || isProxy(heap, node);
}

export function isString(heap: Heap, node: number): boolean {
  return heap.typeOf(node).endsWith("string");
}

/** Whether this is a generator, or a call of an async function that waits at an `await`. */
export function isSuspendedCall(heap: Heap, node: number): boolean {
  if (heap.typeOf(node) !== "object") return false;
  return GENERATOR.test(heap.nameOf(node)) ||
    heap.part(node, "parameters_and_registers") !== undefined;
}

/** Whether this is the global object of any realm. */
export function isGlobal(heap: Heap, node: number): boolean {
  return heap.part(node, "global_proxy") !== undefined ||
    (heap.typeOf(node) === "object" && heap.nameOf(node) === "GlobalObject");
}

/** Whether this is the engine's record of an ES module. */
export function isModule(heap: Heap, node: number): boolean {
  return !isString(heap, node) &&
    /^(system \/ SourceTextModule|ModuleRecord)\b/.test(heap.nameOf(node));
}

/** Whether this is the scope that holds the top-level variables of an ES module. */
export function isModuleScope(heap: Heap, node: number): boolean {
  const extension = heap.part(node, "extension");
  return extension === undefined
    ? heap.nameOf(node) === "system / JSModuleEnvironment"
    : isModule(heap, extension);
}

/** The target of the property with this name. An edge of the engine's own never matches. */
export function propertyOf(heap: Heap, node: number, name: string): number | undefined {
  for (const edge of heap.edgesOf(node)) {
    if (heap.edgeType(edge) === "property" && heap.isNamed(edge, name)) return heap.targetOf(edge);
  }
}

export function prototypeOf(heap: Heap, node: number): number | undefined {
  let shape: number | undefined;
  for (const edge of heap.edgesOf(node)) {
    const target = heap.targetOf(edge);
    if (heap.edgeType(edge) === "property" && heap.isNamed(edge, "__proto__")) {
      return isVisible(heap, target) ? target : undefined;
    }
    if (heap.typeOf(target) === "object shape") shape ??= target;
  }
  if (shape === undefined || heap.nameOf(shape) !== "Structure") return undefined;
  // JavaScriptCore keeps the prototype in the object's hidden class, next to the global object.
  return [...heap.edgesOf(shape)].map((edge) => heap.targetOf(edge))
    .find((target) => isVisible(heap, target) && !isGlobal(heap, target));
}

/** The node itself, and then each of its prototypes. */
export function* withPrototypes(heap: Heap, node: number): Iterable<number> {
  for (let at: number | undefined = node; at !== undefined; at = prototypeOf(heap, at)) yield at;
}

/** Whether an object is an instance of a class of this name, or of a subclass. */
export function inherits(heap: Heap, node: number, className: string): boolean {
  return [...withPrototypes(heap, node)].some((at) => heap.nameOf(at) === className);
}

/** The node of the script that a function was compiled from. A built-in function has none. */
export function scriptOf(heap: Heap, closure: number): number | undefined {
  const shared = heap.part(closure, "shared");
  if (shared === undefined) return undefined;
  const script = heap.part(shared, "script") ?? heap.part(shared, "script_or_debug_info");
  // While coverage is collected, older V8 puts a record for the debugger in between.
  const isDebugInfo = script !== undefined && heap.nameOf(script).includes("DebugInfo");
  if (!isDebugInfo) return script;
  return [...heap.edgesOf(script)].map((edge) => heap.targetOf(edge))
    .find((target) => heap.part(target, "source") !== undefined);
}

/** The path or URL of the script of a function, or `""` if it has none. */
export function scriptNameOf(heap: Heap, closure: number): string {
  const script = scriptOf(heap, closure);
  if (script === undefined || heap.part(script, "name") === undefined) return "";
  return heap.nameOf(script).replace(/^system \/ Script( \/ )?/, "");
}

/** Whether a function is part of the engine or the runtime, and not of the program. */
export function isRuntimeFunction(heap: Heap, closure: number): boolean {
  return scriptOf(heap, closure) === undefined || /^(node|ext):/.test(scriptNameOf(heap, closure));
}
