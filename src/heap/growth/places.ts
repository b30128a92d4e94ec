// Finds the places in the code that a report of growth points to. A snapshot does not record where
// an object was made, so these are the classes of what grew and of what holds it, the module that
// declares the container, or else the functions that use it.
import type { Chain } from "../answer/chains.ts";
import { fileOf, locationOf } from "../answer/locations.ts";
import { nameOf } from "../answer/names.ts";
import { isVariable } from "../answer/scopes.ts";
import { isIdentifier } from "../answer/source_text.ts";
import { isDomNode } from "../graph/dom.ts";
import type { Heap } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { constructorOf, isModule, isProgramFunction, isString } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";
import type { Census } from "./census.ts";
import type { Findings } from "./findings.ts";

const MOST_PLACES = 5;
const MOST_USERS = 3;
/** Finding the file of a variable takes a pass over the heap, so only a few are tried. */
const MOST_VARIABLES = 5;
/** How many hops before the end of a chain are searched for a place. */
const MOST_HOPS = 200;
const MOST_HOPS_TO_CALLBACK = 8;
/** The constants of a function lie this many nodes below the engine's record of its source. */
const DEPTH_OF_CONSTANTS = 2;

/** What is declared at a place, and its file and line. */
export type Place = [what: string, where: string];

function isPlace(place: Place | undefined): place is Place {
  return place !== undefined;
}

export function classPlace(landmarks: Landmarks, node: number): Place | undefined {
  const { heap } = landmarks;
  const type = heap.typeOf(node) === "object" ? constructorOf(heap, node) : undefined;
  if (type === undefined || !isProgramFunction(heap, type) || landmarks.exactClassOf(node)) return;
  const location = locationOf(landmarks, type);
  return location ? [`class ${nameOf(landmarks, node)}`, location] : undefined;
}

function findFunctions(heap: Heap, test: (closure: number) => boolean, most: number): number[] {
  const found = new Map<number | undefined, number>();
  const tried = new Set<number | undefined>();
  for (let node = 0; node < heap.nodeCount && found.size < most; node++) {
    if (heap.typeOf(node) !== "closure" || tried.has(heap.part(node, "shared"))) continue;
    tried.add(heap.part(node, "shared"));
    if (test(node) && isProgramFunction(heap, node)) found.set(heap.part(node, "shared"), node);
  }
  return [...found.values()];
}

/** The file of a variable, which is that of any function that is declared in the same scope. */
function variablePlace(landmarks: Landmarks, hop: Hop): Place | undefined {
  const { heap } = landmarks;
  if (!isVariable(heap, hop) && !isModule(heap, hop.from)) return undefined;
  const isInScope = (closure: number) => {
    const scope = heap.part(closure, "context");
    return scope === hop.from ||
      (scope !== undefined && heap.part(scope, "extension") === hop.from);
  };
  const offsetOf = (closure: number) => {
    const { line = 0, column = 0 } = heap.positionOf(closure) ?? {};
    return line * 2 ** 24 + column;
  };
  const closures = findFunctions(heap, isInScope, Infinity)
    .sort((a, b) => offsetOf(a) - offsetOf(b));
  if (closures.length === 0) return undefined;
  // A bundler joins the scopes of many files, and then the variable may be in any of them.
  const [file, lastFile] = [closures[0], closures.at(-1)!].map((node) => fileOf(landmarks, node));
  if (file !== lastFile) return undefined;
  const name = heap.edgeType(hop.edge) === "context" ? heap.edgeName(hop.edge) : "";
  return file
    ? [isIdentifier(name) ? `the variable \`${name}\`` : "the variable", file]
    : undefined;
}

/** The place of the nearest holder that has one, unless the chain already shows its line. */
function holderPlace({ cursor: { landmarks, path }, steps }: Chain, leakRootDepth: number) {
  const { heap } = landmarks;
  const nodes = new Set(steps.map(({ last }) => path[last].to));
  for (let at = leakRootDepth - 1; at >= 0 && at > leakRootDepth - MOST_HOPS; at--) {
    const { from } = path[at];
    if (nodes.has(from) && isProgramFunction(heap, from)) return undefined;
    if (from === landmarks.node("repeater")) return undefined; // What lies above is the check itself.
    const isStart = at <= steps[0].last;
    const place = classPlace(landmarks, from) ?? registryPlace(landmarks, from) ??
      (isStart ? variablePlace(landmarks, path[at]) : undefined);
    if (place || (isStart && nodes.has(from))) return place;
  }
}

/** The place of a variable that is not on the chain, but holds what grew or its holder. */
function otherVariablePlace({ graph }: Census, chain: GrowthChain): Place | undefined {
  const { landmarks, landmarks: { heap }, path } = chain.cursor;
  const held = path.slice(0, chain.leakRootDepth).map(({ to }) => to)
    .filter((node) => graph.isVisible(node)).slice(-2);
  for (let from = 0, tried = 0; from < heap.nodeCount && tried < MOST_VARIABLES; from++) {
    for (let edge = heap.firstEdge(from); edge < heap.firstEdge(from + 1); edge++) {
      const to = heap.targetOf(edge);
      if (heap.edgeType(edge) !== "context" || !held.includes(to)) continue;
      const place = variablePlace(landmarks, { from, edge, to });
      if (place) return place;
      tried++;
    }
  }
}

function registryPlace(landmarks: Landmarks, node: number): Place | undefined {
  const { heap } = landmarks;
  if (!heap.hasName(node, "FinalizationRegistry")) return undefined;
  const callback = heap.childrenOf(node).find((child) => isProgramFunction(heap, child));
  const location = callback === undefined ? undefined : locationOf(landmarks, callback);
  return location ? ["the callback of the registry", location] : undefined;
}

function namesConstant(heap: Heap, code: number, name: string, depth: number): boolean {
  return heap.childrenOf(code).some((child) =>
    isString(heap, child)
      ? depth === 0 && heap.hasName(child, name)
      : depth > 0 && heap.typeOf(child) === "code" && namesConstant(heap, child, name, depth - 1)
  );
}

/** The functions whose compiled code uses the first named property of a chain. */
function userPlaces({ cursor: { landmarks }, steps }: Chain): Place[] {
  const { heap } = landmarks;
  const names = steps.flatMap(({ label }) => label.match(/^(?:globalThis)?\.(\w+)$/)?.[1] ?? []);
  if (names.length === 0) return [];
  const usesName = (closure: number) => {
    const source = heap.part(closure, "shared");
    return source !== undefined && namesConstant(heap, source, names[0], DEPTH_OF_CONSTANTS);
  };
  return findFunctions(heap, usesName, MOST_USERS).flatMap((closure): Place[] => {
    const location = locationOf(landmarks, closure);
    return location ? [[`a function that uses .${names[0]}`, location]] : [];
  });
}

/**
 * The nearest function of the program among the new objects on a chain, if the chain ends at a
 * built-in object. The callback of a promise, for example, shows which code made that promise.
 */
function callbackPlace(
  { census, ages }: Findings,
  { cursor: { path }, leakRootDepth }: GrowthChain,
): Place | undefined {
  const { landmarks, landmarks: { heap }, search } = census;
  const end = path.at(-1)!.to;
  if (isProgramFunction(heap, end) || classPlace(landmarks, end)) return undefined;
  // A new object above an old container, such as the props of the latest render, did not fill it.
  const isOldHolder = ({ to }: Hop, at: number) =>
    at < leakRootDepth - 1 && census.groupOf(to) >= 0 && !ages.isNew(to);
  const below = path.slice(path.map(isOldHolder).lastIndexOf(true) + 1);
  const top = below.find(({ to }) => census.groupOf(to) >= 0 && ages.isNew(to))?.to;
  for (const { node } of top === undefined ? [] : search.below(top, MOST_HOPS_TO_CALLBACK)) {
    const location = isProgramFunction(heap, node) && locationOf(landmarks, node);
    if (location) return ["a new function that is held there", location];
  }
}

/**
 * No code holds a node that piles up in the document. But a framework usually stores its own
 * objects in properties of the elements that it manages, and those lead to its code.
 */
function managerPlace({ cursor: { landmarks, path } }: Chain): Place | undefined {
  const { heap } = landmarks;
  const end = path.at(-1)!.to;
  if (!isDomNode(heap, end)) return undefined;
  const nearby = [...heap.childrenOf(end), ...path.slice(-MOST_HOPS).map(({ to }) => to).reverse()];
  for (const element of nearby.filter((node) => isDomNode(heap, node))) {
    for (const edge of heap.edgesOf(element)) {
      const isOwn = heap.edgeType(edge) === "property" && !heap.isNamed(edge, "__proto__");
      const place = isOwn ? classPlace(landmarks, heap.targetOf(edge)) : undefined;
      if (place) return [`${place[0]}, stored on ${nameOf(landmarks, element)}`, place[1]];
    }
  }
}

/** A chain, and how many hops of its path lead to what grew. */
export interface GrowthChain extends Chain {
  leakRootDepth: number;
}

/** The places that a report lists. `grown` has one object for each row of the report. */
export function placesOf(
  findings: Findings,
  grown: number[],
  chains: GrowthChain[],
): Place[] {
  const { census, census: { landmarks, landmarks: { heap } } } = findings;
  const places = [
    ...chains.map((chain) => holderPlace(chain, chain.leakRootDepth)),
    ...chains.map((chain) => callbackPlace(findings, chain)),
    ...grown.map((node) => classPlace(landmarks, node)),
  ].filter(isPlace);
  const shown = chains.flatMap(({ cursor, steps }) =>
    steps.map((step) => cursor.path[step.last].to)
  );
  const hasLine = [...grown, ...shown].some((node) => isProgramFunction(heap, node));
  if (places.length === 0 && !hasLine) {
    const managers = chains.map(managerPlace).filter(isPlace);
    places.push(...managers, ...chains.flatMap(userPlaces));
  }
  if (places.length === 0 && !hasLine) {
    places.push(...chains.map((chain) => otherVariablePlace(census, chain)).filter(isPlace));
    const action = landmarks.node("action");
    const location = action === undefined ? undefined : locationOf(landmarks, action);
    if (location) places.push(["the action", location]);
  }
  const distinct = [...new Map(places.map((place) => [place.join(), place])).values()];
  return distinct.slice(0, MOST_PLACES);
}
