// Names the nodes of a snapshot for an answer. Nothing here returns a value of the user's.
import { isDetached } from "../graph/dom.ts";
import type { Landmarks, OwnClass } from "../graph/landmarks.ts";
import {
  constructorOf,
  isProxy,
  isRegistration,
  isString,
  isStyleRule,
  isSuspendedCall,
  isWasmBuffer,
  isWebObject,
  makerOf,
  propertyOf,
  unbound,
  webClassOf,
} from "../graph/nodes.ts";
import { describeFrame, isFunctionName } from "./frames.ts";
import { frameOf } from "./locations.ts";
import { isWritten } from "./written_names.ts";

/** The names for the types of node whose own name is a value. */
const PRIMITIVES = new Map([
  ["symbol", "Symbol"],
  ["regexp", "RegExp"],
  ["number", "number"],
  ["bigint", "bigint"],
]);

/** The insides of this library, by the public name that they belong to. */
const OWN_PARTS: Partial<Record<OwnClass, string>> = {
  Dependency: "entry of weakMemo",
  KeyedRef: "entry of a WeakValueMap",
  KeyTable: "storage of a WeakKeyMap",
  Load: "pending getOrLoad()",
  LoadWaiter: "pending getOrLoad()",
  MemoStore: "storage of weakMemo",
  Opening: "pending open()",
  ResourceLifetime: "open resource",
  TrieNode: "entry of weakMemo",
  ValueTable: "storage of a WeakValueMap",
  Watch: "active monitor",
};

function ownPartName(landmarks: Landmarks, node: number): string | undefined {
  // The record of a memoized call has a class that is not exported.
  if (propertyOf(landmarks.heap, node, "weakResult") !== undefined) {
    const place = propertyOf(landmarks.heap, node, "node");
    return landmarks.classOf(place) === "TrieNode" ? OWN_PARTS.TrieNode : undefined;
  }
  const type = landmarks.classOf(node);
  const name = type && OWN_PARTS[type];
  // A WeakCache has subclasses of the classes of a WeakValueMap.
  return landmarks.exactClassOf(node) ? name : name?.replace("WeakValueMap", "WeakCache");
}

function functionName(landmarks: Landmarks, closure: number): string {
  const frame = frameOf(landmarks, closure);
  if (frame) return describeFrame(frame);
  const name = landmarks.heap.nameOf(closure);
  // Bun names an anonymous function after its class.
  const isShown = isFunctionName(name) && !/^(Async)?(Generator)?Function$/.test(name) &&
    isWritten(landmarks, name);
  return isShown ? name : "(anonymous)";
}

/**
 * The engine names an object after its constructor's `name` or its `Symbol.toStringTag`, either of
 * which can be made from data. The name in the constructor's source is the second choice.
 */
function className(landmarks: Landmarks, node: number): string {
  const { heap } = landmarks;
  const [given] = heap.nameOf(node).split(" ");
  const maker = makerOf(heap, node);
  const type = maker !== undefined && heap.hasName(maker, given)
    ? maker
    : constructorOf(heap, node);
  const declared = type === undefined ? "" : heap.nameOf(type);
  const name = [given, declared].find((name) => isFunctionName(name) && isWritten(landmarks, name));
  const original = name === declared ? frameOf(landmarks, type!)?.name : undefined;
  // A bundler puts an underscore before the name of a class that refers to itself.
  return (original || name || "Object").replace(/^_(?=[A-Z])/, "");
}

/** The class of an object, or the name and location of a function. */
export function nameOf(landmarks: Landmarks, node: number): string {
  const { heap } = landmarks;
  const type = heap.typeOf(node);
  const isBunsProxy = heap.isJavaScriptCore && heap.hasName(node, "ProxyObject");
  if (isProxy(heap, node) || isBunsProxy) return "Proxy";
  if (isRegistration(heap, node)) return "record of a FinalizationRegistry";
  if (isStyleRule(heap, node)) return "CSS rule";
  if (isWasmBuffer(heap, node)) return "WebAssembly memory";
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
  const name = ownPartName(landmarks, node) ?? landmarks.exactClassOf(node) ??
    className(landmarks, node);
  // jsdom keeps the state of a `Document` in a `DocumentImpl`, and an answer shows the two as one.
  if (/.Impl$/.test(name) && propertyOf(heap, node, "_globalObject")) return name.slice(0, -4);
  // Node 20 makes each signal from an `EventTarget`, whose name it keeps.
  if (name === "EventTarget" && propertyOf(heap, node, "<symbol kAborted>")) return "AbortSignal";
  return name;
}
