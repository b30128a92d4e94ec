// Tells what a node of a snapshot stands for, for V8 and for JavaScriptCore.
import type { Heap } from "./heap.ts";

const GENERATOR = /^(Async)?(Function)?Generator$/;

/** Matches the names of the classes that the runtimes use for timers. */
export const TIMER: RegExp = /^(Timeout|Immediate)$/;

/**
 * Matches the native nodes that a page's code can hold: an element, which is named by its start
 * tag, or an instance of a web interface. The browser's own classes have a namespace or a prefix.
 */
const WEB_OBJECT =
  /^(Detached )?(<[A-Za-z]|Window \/|(?!V8|(InternalNode|EventListener|ScheduledAction|MicrotaskQueue)$)[A-Z]\w*$)/;

/** A walk up through prototypes, scopes or a tree stops here, since a bad file can have a cycle. */
export const MOST_ANCESTORS = 1000;

function isEngineNode(heap: Heap, node: number, name: string): boolean {
  const type = heap.typeOf(node);
  return (type === "hidden" || type === "native") && heap.hasName(node, name);
}

export function isProxy(heap: Heap, node: number): boolean {
  return isEngineNode(heap, node, "system / JSProxy");
}

/** Whether this is the record that a `FinalizationRegistry` keeps for one call of `register`. */
export function isRegistration(heap: Heap, node: number): boolean {
  return isEngineNode(heap, node, "system / WeakCell");
}

/** A browser makes an object for a rule of a style sheet only once a script reads that rule. */
export function isStyleRule(heap: Heap, node: number): boolean {
  return heap.isPage && isEngineNode(heap, node, "blink::StyleRule");
}

export function isWebObject(heap: Heap, node: number): boolean {
  return heap.isPage && heap.typeOf(node) === "native" && WEB_OBJECT.test(heap.nameOf(node));
}

/** The engine has several objects for each window of a browser, with names such as these. */
export function isPartOfWindow(heap: Heap, node: number): boolean {
  return heap.isPage &&
    /^Window (\[JSGlobal|\((prototype|internal cache)\))/.test(heap.nameOf(node));
}

/** The class of a web object, or the tag of an element, without its attributes or URL. */
export function webClassOf(heap: Heap, node: number): string {
  const [name] = heap.nameOf(node).replace(/^Detached /, "").match(/^<?[\w.:-]*/)!;
  return name.startsWith("<") ? `${name}>` : name;
}

/** Whether a program could hold this node in a variable. Strings and numbers do not count. */
export function isVisible(heap: Heap, node: number): boolean {
  const type = heap.typeOf(node);
  if (type === "object") return !heap.nameOf(node).startsWith("system /");
  if (type === "native" && TIMER.test(heap.nameOf(node))) return true; // Bun's timers are native.
  if (isWebObject(heap, node)) return true;
  return type === "closure" || type === "regexp" || type === "symbol" || isProxy(heap, node);
}

export function isString(heap: Heap, node: number): boolean {
  const type = heap.typeOf(node);
  return type === "string" || type === "concatenated string" || type === "sliced string";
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
  let prototype: number | undefined;
  for (const edge of heap.edgesOf(node)) {
    const target = heap.targetOf(edge);
    // An object can have an own property of this name too. V8 lists the real prototype after it.
    if (heap.edgeType(edge) === "property" && heap.isNamed(edge, "__proto__")) prototype = target;
    if (heap.typeOf(target) === "object shape") shape ??= target;
  }
  if (!heap.isJavaScriptCore || shape === undefined) {
    return prototype !== undefined && isVisible(heap, prototype) ? prototype : undefined;
  }
  // JavaScriptCore keeps the prototype in the object's hidden class, next to the global object.
  return [...heap.edgesOf(shape)].map((edge) => heap.targetOf(edge))
    .find((target) => isVisible(heap, target) && !isGlobal(heap, target));
}

/** The node itself, and then each of its prototypes. */
export function* withPrototypes(heap: Heap, node: number): Iterable<number> {
  let at: number | undefined = node;
  for (let i = 0; at !== undefined && i < MOST_ANCESTORS; i++, at = prototypeOf(heap, at)) yield at;
}

/** Whether an object is an instance of a class of this name, or of a subclass. */
export function inherits(heap: Heap, node: number, className: string): boolean {
  return [...withPrototypes(heap, node)].some((at) => heap.nameOf(at) === className);
}

/** The function that is the class of an object. */
export function constructorOf(heap: Heap, node: number): number | undefined {
  const prototype = prototypeOf(heap, node);
  const found = prototype === undefined ? undefined : propertyOf(heap, prototype, "constructor");
  return found !== undefined && heap.typeOf(found) === "closure" ? found : undefined;
}

/** The function that has made an object, which V8 knows even if the prototype does not name it. */
export function makerOf(heap: Heap, node: number): number | undefined {
  let shape = heap.part(node, "map");
  for (let i = 0; shape !== undefined && i < MOST_ANCESTORS; i++) {
    const found = heap.part(shape, "constructor");
    if (found !== undefined) return heap.typeOf(found) === "closure" ? found : undefined;
    shape = heap.part(shape, "back_pointer");
  }
}

/** The function that a bound function calls in the end, or else the function itself. */
export function unbound(heap: Heap, closure: number): number {
  let inner = closure;
  for (let i = 0; i < MOST_ANCESTORS; i++) {
    const next = heap.part(inner, "bound_function");
    if (next === undefined) break;
    inner = next;
  }
  return inner;
}

/** Whether a node is the buffer of a `WebAssembly.Memory`, to which V8 gives it a hidden property. */
export function isWasmBuffer(heap: Heap, node: number): boolean {
  return heap.typeOf(node) === "object" && heap.hasName(node, "ArrayBuffer") &&
    heap.childrenOf(node).some((child) =>
      heap.hasName(child, "system / PropertyArray") &&
      heap.childrenOf(child).some((value) => heap.hasName(value, "Memory"))
    );
}

/** The node of the script that a function was compiled from. A built-in function has none. */
export function scriptOf(heap: Heap, closure: number): number | undefined {
  const shared = heap.part(closure, "shared");
  return shared === undefined ? undefined : scriptOfSource(heap, shared);
}

/** Like `scriptOf`, for the record of a function's source that all its closures share. */
export function scriptOfSource(heap: Heap, shared: number): number | undefined {
  const script = heap.part(shared, "script") ?? heap.part(shared, "script_or_debug_info");
  // While coverage is collected, older V8 puts a record for the debugger in between.
  const isDebugInfo = script !== undefined && heap.hasName(script, "system / DebugInfo");
  if (!isDebugInfo) return script;
  return [...heap.edgesOf(script)].map((edge) => heap.targetOf(edge))
    .find((target) => heap.part(target, "source") !== undefined);
}

/** The path or URL of a script, or `""` if it has none. */
export function nameOfScript(heap: Heap, script: number): string {
  if (heap.part(script, "name") !== undefined) {
    return heap.nameOf(script).replace(/^system \/ Script( \/ )?/, "");
  }
  // Evaluated code can name itself in a `sourceURL` comment. Older V8 gives the edge to that URL no
  // name, and lists it before the one to the URL of the source map.
  const unnamed = [...heap.edgesOf(script)].filter((edge) => heap.edgeType(edge) === "hidden");
  const url = heap.part(script, "source_url") ??
    unnamed.map((edge) => heap.targetOf(edge)).find((node) => isString(heap, node));
  return url === undefined || /^data:|\.map$/.test(heap.nameOf(url)) ? "" : heap.nameOf(url);
}

/** The path or URL of the script of a function, or `""` if it has none. */
export function scriptNameOf(heap: Heap, closure: number): string {
  const script = scriptOf(heap, closure);
  return script === undefined ? "" : nameOfScript(heap, script);
}

/** Whether a function is part of the engine or the runtime, and not of the program. */
export function isRuntimeFunction(heap: Heap, closure: number): boolean {
  return scriptOf(heap, closure) === undefined || /^(node|ext):/.test(scriptNameOf(heap, closure));
}

/** Whether a node is a function of the program. */
export function isProgramFunction(heap: Heap, node: number): boolean {
  return heap.typeOf(node) === "closure" && !isRuntimeFunction(heap, node);
}
