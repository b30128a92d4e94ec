import type { Heap } from "../snapshot/heap.ts";

/** For each heap, how many functions are declared within each scope, by the scope's description. */
const functionCounts = /* @__PURE__ */ new WeakMap<Heap, Map<number, number>>();

function isScopeInfo(heap: Heap, node: number): boolean {
  return heap.typeOf(node) === "code" && heap.nameOf(node).startsWith("system / ScopeInfo");
}

/** V8 describes each scope in a `ScopeInfo`, which refers to that of the scope around it. */
function outerScopeOf(heap: Heap, scopeInfo: number): number | undefined {
  return [...heap.edgesOf(scopeInfo)].map((edge) => heap.targetOf(edge))
    .find((target) => isScopeInfo(heap, target));
}

/** The scope in which a function is declared, if `node` is V8's record of a function's source. */
function declaringScopeOf(heap: Heap, node: number): number | undefined {
  const own = heap.part(node, "name_or_scope_info");
  if (own !== undefined && isScopeInfo(heap, own)) return outerScopeOf(heap, own);
  const outer = heap.part(node, "raw_outer_scope_info_or_feedback_metadata");
  return outer !== undefined && isScopeInfo(heap, outer) ? outer : undefined;
}

function countFunctions(heap: Heap): Map<number, number> {
  const counts = new Map<number, number>();
  for (let node = 0; node < heap.nodeCount; node++) {
    if (heap.typeOf(node) !== "code") continue;
    for (let at = declaringScopeOf(heap, node); at !== undefined; at = outerScopeOf(heap, at)) {
      counts.set(at, (counts.get(at) ?? 0) + 1);
    }
  }
  return counts;
}

/**
 * Whether more than one function is declared within a scope. Only then can a function hold a
 * variable of that scope without naming it. Bun's snapshot does not tell, so there it may be.
 */
export function isSharedScope(heap: Heap, scope: number): boolean {
  const scopeInfo = heap.part(scope, "scope_info");
  if (scopeInfo === undefined) return true;
  if (!functionCounts.has(heap)) functionCounts.set(heap, countFunctions(heap));
  return (functionCounts.get(heap)!.get(scopeInfo) ?? 0) > 1;
}
