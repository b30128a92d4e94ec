// Describes a variable that a function has captured. The engine keeps such variables in a scope
// object, which all functions that are declared within that scope share.
import type { Heap } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { isString, MOST_ANCESTORS, scriptNameOf } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";
import { locate, sourceFrom } from "./locations.ts";
import { firstFunctionIn, isIdentifier, mentions } from "./source_text.ts";

/** If a variable could have more names than this, an answer gives none. */
const MOST_NAMES = 3;
/** Three characters give a minifier over 200,000 names, so a longer name is the original one. */
const LONGEST_MINIFIED = 3;

/** For each heap, how many functions are declared within each scope, keyed by its `ScopeInfo`. */
const functionCounts = /* @__PURE__ */ new WeakMap<Heap, Map<number, number>>();

function hiddenEdgesOf(heap: Heap, node: number): number[] {
  return [...heap.edgesOf(node)].filter((edge) => heap.edgeType(edge) === "hidden");
}

/** Whether a hop leads from a scope to the value of one of its variables. */
export function isVariable(heap: Heap, { from, edge }: Hop): boolean {
  const type = heap.edgeType(edge);
  return type === "context" ||
    (type === "hidden" && /^system \/ Context\b/.test(heap.nameOf(from)));
}

/**
 * The names that a variable may have. There is exactly one, except in the scope of a block.
 *
 * In a block, V8 gives the variables numbers in place of names, and lists their names elsewhere in
 * the same order. The numbering skips each variable that holds a small integer, so a variable's
 * name can stand later in the list than its number says. If the list has `k` names after the
 * position of the highest number, the name of variable `n` is at one of the positions from `n` to
 * `n + k`. All of those are returned.
 */
export function namesOf(heap: Heap, { from, edge }: Hop): string[] {
  if (heap.edgeType(edge) === "context") return [heap.edgeName(edge)];
  const scopeInfo = heap.part(from, "scope_info");
  if (scopeInfo === undefined) return [];
  const names = hiddenEdgesOf(heap, scopeInfo).map((edge) => heap.targetOf(edge))
    .filter((node) => isString(heap, node)).map((node) => heap.nameOf(node));
  const leftOver = names.length - 1 - heap.edgeNameIndex(hiddenEdgesOf(heap, from).at(-1)!);
  if (leftOver < 0) return []; // A large scope keeps its names in a hash table, in no order.
  const first = heap.edgeNameIndex(edge);
  return names.slice(first, first + leftOver + 1);
}

/** One closure for each function that is declared directly within a scope. */
export function functionsIn(heap: Heap, scope: number): number[] {
  const closures = new Map<number | undefined, number>();
  for (let node = 0; node < heap.nodeCount; node++) {
    if (heap.typeOf(node) !== "closure" || heap.part(node, "context") !== scope) continue;
    closures.set(heap.part(node, "shared"), node);
  }
  return [...closures.values()];
}

/**
 * Like `namesOf`, but as they were before minifying. A source map tells that only through a
 * function that uses the variable, which may be `closure` or any other function of that scope.
 */
export function namesInSource(landmarks: Landmarks, variable: Hop, closure?: number): string[] {
  const { heap } = landmarks;
  const lookUp = (name: string, user?: number) =>
    user === undefined ? undefined : locate(landmarks, user)?.originalNameOf?.(name);
  return namesOf(heap, variable).map((name) => {
    if (name.length > LONGEST_MINIFIED) return name;
    const original = lookUp(name, closure);
    if (original) return original;
    if (closure !== undefined && !locate(landmarks, closure)?.originalNameOf) return name;
    // Another function may have a variable of its own with this name. So all must agree, or else
    // all whose variable is declared at the top level of their file.
    const uses = functionsIn(heap, variable.from).flatMap((user) => {
      const original = lookUp(name, user);
      return original ? [{ original, user }] : [];
    });
    const agreed = (some: typeof uses) =>
      new Set(some.map((use) => use.original)).size === 1 ? some[0].original : undefined;
    return agreed(uses) ?? agreed(uses.filter(({ original, user }) =>
      declaresAtTop(locate(landmarks, user)?.text ?? "", original)
    )) ?? name;
  });
}

/** Puts the names of a variable into words, or returns `undefined` if they are of no use. */
export function quoted(names: string[]): string | undefined {
  if (names.length === 0 || names.length > MOST_NAMES || !names.every(isIdentifier)) {
    return undefined;
  }
  return names.map((name) => `\`${name}\``).join(" or ");
}

function wordPattern(name: string): string {
  return `(?<![$\\w])${name.replaceAll("$", "\\$")}(?![$\\w])`;
}

function declaresAtTop(source: string, name: string): boolean {
  return new RegExp(`^(export )?(const|let|var) ${wordPattern(name)}`, "m").test(source);
}

function isOutermost(heap: Heap, scope: number | undefined): boolean {
  const outer = scope === undefined ? undefined : heap.part(scope, "previous");
  return outer !== undefined && heap.nameOf(outer).startsWith("system / NativeContext");
}

function isOnlyInstance(heap: Heap, scope: number): boolean {
  const info = heap.part(scope, "scope_info");
  for (let node = 0; node < heap.nodeCount; node++) {
    const isScope = heap.typeOf(node) === "object" &&
      heap.nameIndexOf(node) === heap.nameIndexOf(scope);
    if (isScope && node !== scope && heap.part(node, "scope_info") === info) return false;
  }
  return true;
}

/**
 * Whether a variable that `closure` has captured is declared at the top level of a module that runs
 * inside a function. CommonJS and Jest wrap each module in a function, and Vitest adds a block. In
 * the snapshot that wrapper looks like any function of the module, so we also look for the
 * declaration in the source file.
 */
export function isInWrappedModule(
  landmarks: Landmarks,
  closure: number,
  variable: Hop,
): boolean {
  const { heap, files } = landmarks;
  const isBlock = heap.edgeType(variable.edge) === "hidden";
  const isOuter = isOutermost(heap, variable.from) ||
    (isBlock && isOutermost(heap, heap.part(variable.from, "previous")));
  // A saved snapshot comes without its files. A module runs only once, so that has to do as a sign.
  if (files.isOfAnotherProcess && !heap.isPage) {
    return isOuter && isOnlyInstance(heap, variable.from);
  }
  const source = isOuter && files.read(scriptNameOf(heap, closure));
  return !!source &&
    namesOf(heap, variable).filter(isIdentifier).some((name) => declaresAtTop(source, name));
}

function isScopeInfo(heap: Heap, node: number): boolean {
  return heap.typeOf(node) === "code" && heap.nameOf(node).startsWith("system / ScopeInfo");
}

/** V8 describes each scope in a `ScopeInfo`, which refers to that of the scope around it. */
function outerScopeOf(heap: Heap, scopeInfo: number): number | undefined {
  for (let edge = heap.firstEdge(scopeInfo); edge < heap.firstEdge(scopeInfo + 1); edge++) {
    if (isScopeInfo(heap, heap.targetOf(edge))) return heap.targetOf(edge);
  }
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
    let at = declaringScopeOf(heap, node);
    for (let i = 0; at !== undefined && i < MOST_ANCESTORS; i++, at = outerScopeOf(heap, at)) {
      counts.set(at, (counts.get(at) ?? 0) + 1);
    }
  }
  return counts;
}

/** Whether more than one function is declared within a scope. Bun's snapshot does not tell. */
function mayBeShared(heap: Heap, scope: number): boolean {
  const scopeInfo = heap.part(scope, "scope_info");
  if (scopeInfo === undefined) return true;
  if (!functionCounts.has(heap)) functionCounts.set(heap, countFunctions(heap));
  return (functionCounts.get(heap)!.get(scopeInfo) ?? 0) > 1;
}

/** Whether a function may hold a variable only because another function of that scope uses it. */
export function mayHoldUnnamed(landmarks: Landmarks, closure: number, variable: Hop): boolean {
  const { heap } = landmarks;
  const names = namesInSource(landmarks, variable, closure).filter(isIdentifier);
  if (names.length === 0) return false;
  const text = firstFunctionIn(sourceFrom(landmarks, closure) ?? "");
  const isNamed = names.some((name) => mentions(text, name));
  return !isNamed && mayBeShared(heap, variable.from);
}
