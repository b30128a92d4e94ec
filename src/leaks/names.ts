// What the things of a snapshot are called in an answer. Nothing here returns a value of the user's.
import type { Heap } from "./heap.ts";

const GENERATOR = /^(Async)?(Function)?Generator$/;
export const TIMER: RegExp = /^(Timeout|Immediate)$/;

export function isProxy(heap: Heap, node: number): boolean {
  return /^(hidden|native)$/.test(heap.typeOf(node)) && heap.nameOf(node) === "system / JSProxy";
}

/** Whether a program could have this node in a variable. */
export function isVisible(heap: Heap, node: number): boolean {
  const type = heap.typeOf(node);
  if (type === "object") return !heap.nameOf(node).startsWith("system /");
  if (type === "native" && TIMER.test(heap.nameOf(node))) return true; // On Bun.
  return type === "closure" || type === "regexp" || type === "symbol" || isProxy(heap, node);
}

export function isSuspendedCall(heap: Heap, node: number): boolean {
  if (heap.typeOf(node) !== "object") return false;
  return GENERATOR.test(heap.nameOf(node)) ||
    heap.part(node, "parameters_and_registers") !== undefined;
}

/** A key that is no plain word may be data, such as an address or a token. */
export function isWord(key: string): boolean {
  return /^[#$\p{L}_][$\p{L}\d_:.-]*$/u.test(key) && (key.length < 16 || !/\d/.test(key));
}

export function propertyLabel(key: string): string {
  if (key === "__proto__") return "its prototype";
  if (key.startsWith("<symbol")) return "a property under a symbol";
  const [, accessor, name] = key.match(/^(?:([gs]et) )?(.*)$/s)!;
  if (!isWord(name)) return "a property";
  if (accessor) return `the ${accessor}ter of .${name}`;
  return /[:.-]/.test(name) ? `["${name}"]` : `.${name}`;
}

function fileOf(heap: Heap, closure: number): string | undefined {
  const shared = heap.part(closure, "shared");
  const script = shared &&
    (heap.part(shared, "script") ?? heap.part(shared, "script_or_debug_info"));
  return script ? heap.nameOf(script).match(/[\w.-]+\.[cm]?[jt]sx?$/)?.[0] : undefined;
}

function functionName(heap: Heap, closure: number): string {
  const name = heap.nameOf(closure);
  // Bun calls a function without a name after its class.
  if (name !== "Function" && isWord(name.replace(/^[gs]et /, ""))) return name;
  const file = fileOf(heap, closure);
  return file ? `(anonymous, in ${file})` : "(anonymous)";
}

/** Its class, or for a function its name. */
export function nameFor(heap: Heap, node: number): string {
  const type = heap.typeOf(node);
  if (isProxy(heap, node)) return "Proxy";
  if (type === "symbol") return "Symbol";
  if (type === "regexp") return "RegExp";
  if (type === "closure") {
    const inner = heap.part(node, "bound_function");
    return inner ? `bound ${nameFor(heap, inner)}` : `function ${functionName(heap, node)}`;
  }
  if (isSuspendedCall(heap, node)) {
    const called = heap.part(node, "function");
    return called ? `suspended call of ${functionName(heap, called)}` : "suspended call";
  }
  const [name] = heap.nameOf(node).replace(/^_(?=[A-Z])/, "").split(" "); // A bundler's prefix.
  return type !== "string" && isWord(name) ? name : "Object";
}
