// Tells which nodes of a page's snapshot are DOM nodes, and whether those are in a document.
import type { Heap } from "./heap.ts";
import { isWebObject, webClassOf } from "./nodes.ts";

const DOM_NODE = /^(<.*|SVG\w+Element|Text|Comment|ShadowRoot|DocumentFragment|\w*Document)$/;

const ATTACHED = 1;
const DETACHED = 2;

/** The state of each node, as `statesOf` gives it. */
const statesByHeap = /* @__PURE__ */ new WeakMap<Heap, Uint8Array>();

export function isDomNode(heap: Heap, node: number): boolean {
  return isWebObject(heap, node) && DOM_NODE.test(webClassOf(heap, node));
}

/**
 * The browser gives the state only for the nodes that a script has touched. Every other node has
 * the state of its neighbours in the tree.
 */
function statesOf(heap: Heap): Uint8Array {
  const states = new Uint8Array(heap.nodeCount);
  const byName = new Int8Array(heap.strings.count);
  const isInTree = (node: number) =>
    heap.typeOf(node) === "native" &&
    (byName[heap.nameIndexOf(node)] ||= isDomNode(heap, node) ? 1 : -1) > 0;
  for (let node = 0; node < heap.nodeCount; node++) states[node] = heap.detachednessOf(node);
  for (const state of [ATTACHED, DETACHED]) {
    const pending = [];
    for (let node = 0; node < heap.nodeCount; node++) {
      if (states[node] === state && isInTree(node)) pending.push(node);
    }
    for (const node of pending) {
      for (const neighbour of heap.childrenOf(node)) {
        if (states[neighbour] !== 0 || !isInTree(neighbour)) continue;
        states[neighbour] = state;
        pending.push(neighbour);
      }
    }
  }
  return states;
}

function stateOf(heap: Heap, node: number): number {
  if (!statesByHeap.has(heap)) statesByHeap.set(heap, statesOf(heap));
  return statesByHeap.get(heap)![node];
}

/** Whether a DOM node, or a window, is known to be part of an open document. */
export function isAttached(heap: Heap, node: number): boolean {
  return stateOf(heap, node) === ATTACHED;
}

export function isDetached(heap: Heap, node: number): boolean {
  return stateOf(heap, node) === DETACHED;
}
