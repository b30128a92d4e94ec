// Names the nodes of a snapshot for an answer. Nothing here returns a value of the user's.
import { isDetached } from "../graph/dom.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import {
  isProxy,
  isRegistration,
  isString,
  isStyleRule,
  isSuspendedCall,
  isWebObject,
  propertyOf,
  unbound,
  webClassOf,
} from "../graph/nodes.ts";
import { isIdentifier } from "./keys.ts";
import { locationOf } from "./locations.ts";

/** The names for the types of node whose own name is a value. */
const PRIMITIVES = new Map([
  ["symbol", "Symbol"],
  ["regexp", "RegExp"],
  ["number", "number"],
  ["bigint", "bigint"],
]);

function functionName(landmarks: Landmarks, closure: number): string {
  const { heap } = landmarks;
  // V8 names a function after the place that it is assigned to, such as `module.exports.run`.
  const name = heap.nameOf(closure);
  const isName = name.replace(/^[gs]et /, "").split(".").every(isIdentifier);
  // Bun names an anonymous function after its class.
  const shown = isName && !/^(Async)?(Generator)?Function$/.test(name) ? name : undefined;
  const location = locationOf(landmarks, closure);
  if (shown) return location ? `${shown} (${location})` : shown;
  return location ? `(anonymous, ${location})` : "(anonymous)";
}

/** The class of an object, or the name and location of a function. */
export function nameOf(landmarks: Landmarks, node: number): string {
  const { heap } = landmarks;
  const type = heap.typeOf(node);
  if (isProxy(heap, node)) return "Proxy";
  if (isRegistration(heap, node)) return "record of a FinalizationRegistry";
  if (isStyleRule(heap, node)) return "CSS rule";
  if (isWebObject(heap, node)) {
    return `${isDetached(heap, node) ? "detached " : ""}${webClassOf(heap, node)}`;
  }
  if (type === "sliced string") return "string, sliced from a longer one";
  if (isString(heap, node)) return "string";
  if (PRIMITIVES.has(type)) return PRIMITIVES.get(type)!;
  if (type === "closure") {
    const inner = unbound(heap, node);
    return `${inner === node ? "" : "bound "}function ${functionName(landmarks, inner)}`;
  }
  if (isSuspendedCall(heap, node)) {
    const called = heap.part(node, "function");
    return called ? `suspended call of ${functionName(landmarks, called)}` : "suspended call";
  }
  // A bundler puts an underscore before the name of a class that refers to itself.
  const [name] = heap.nameOf(node).replace(/^_(?=[A-Z])/, "").split(" ");
  // jsdom keeps the state of a `Document` in a `DocumentImpl`, and an answer shows the two as one.
  if (/.Impl$/.test(name) && propertyOf(heap, node, "_globalObject")) return name.slice(0, -4);
  // Node 20 makes each signal from an `EventTarget`, whose name it keeps.
  if (name === "EventTarget" && propertyOf(heap, node, "<symbol kAborted>")) return "AbortSignal";
  return landmarks.exactClassOf(node) ?? (name.split(".").every(isIdentifier) ? name : "Object");
}
