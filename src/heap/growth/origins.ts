// Continues a path beyond the entry of a container, to its origin. The entry is often a plain
// object, so the user can tell which code made it only from a function or a class instance that it
// holds.
import { ownerOf, USER } from "../answer/dependencies.ts";
import type { Heap } from "../graph/heap.ts";
import { isRegistration, isRuntimeFunction } from "../graph/nodes.ts";
import type { Hop } from "../graph/search.ts";
import type { Census } from "./census.ts";
import type { Findings } from "./findings.ts";

/** The edges by which the runtimes' records of a listener or a timer hold the user's function. */
const CALLBACK_EDGES = ["objectReference", "listener", "callback", "_onTimeout", "_onImmediate"];
/** How many wrappers may lie between such a record and the function. */
const MOST_WRAPPERS = 3;

/** How many hops an origin may lie below the entry. */
const MOST_HOPS = 16;
/** So many objects of one class, each below the other, are taken for a list. */
const FEWEST_LINKS = 12;
/** Matches the classes that are too common to show which code made an object. */
const COMMON_CLASS = /^(Object|Array|Promise|Cell|Map|Set|system \/.*)$/;

/** Continues a path from the record of a listener or a timer to the function that it calls. */
function extendToCallback({ landmarks: { heap } }: Census, path: Hop[]): Hop[] {
  const extended = [...path];
  for (let i = 0; i < MOST_WRAPPERS; i++) {
    const from = extended.at(-1)!.to;
    const edge = CALLBACK_EDGES.flatMap((name) =>
      [...heap.edgesOf(from)].filter((edge) =>
        heap.edgeType(edge) === "property" && heap.isNamed(edge, name) &&
        heap.typeOf(heap.targetOf(edge)) === "closure"
      )
    ).at(0);
    if (edge === undefined) break;
    extended.push({ from, edge, to: heap.targetOf(edge) });
  }
  return extended;
}

/** Whether a node is a function of the program, or an instance of a class that is not common. */
export function showsOrigin(heap: Heap, node: number): boolean {
  if (heap.typeOf(node) === "closure") return !isRuntimeFunction(heap, node);
  return heap.typeOf(node) === "object" && !COMMON_CLASS.test(heap.nameOf(node));
}

/**
 * Continues a path to the nearest leaked object below its end that shows where it comes from. One
 * of the user's own is preferred to a nearer one of a dependency.
 */
function extendToNearestOrigin({ census, growth }: Findings, path: Hop[]): Hop[] {
  const { landmarks, landmarks: { heap }, search } = census;
  const end = path.at(-1)!.to;
  if (!search.isReached(end) || ownerOf(landmarks, end) === USER) return path;
  let nearest = showsOrigin(heap, end) ? path : undefined;
  const tried = new Set<number>();
  for (const { node, depth } of search.below(end, MOST_HOPS)) {
    const group = census.groupOf(node);
    if (!growth.has(group) || tried.has(group) || !showsOrigin(heap, node)) continue;
    const extended = () => [...path, ...search.pathTo(node).slice(-depth)];
    if (ownerOf(landmarks, node) === USER) return extended();
    nearest ??= extended();
    tried.add(group);
  }
  return nearest ?? path;
}

/**
 * If a path ends at or below the record of a `FinalizationRegistry` whose held value keeps its own
 * target alive, this returns the path to that target. That way back is the cause of the leak.
 */
function pathBackToTarget({ landmarks: { heap }, search }: Census, path: Hop[]): Hop[] | undefined {
  const record = path.map((hop) => hop.to).filter((node) => isRegistration(heap, node)).at(-1);
  const target = record === undefined ? undefined : heap.child(record, "target");
  if (target === undefined || !search.isReached(target)) return undefined;
  const toTarget = search.pathTo(target);
  return toTarget.some((hop) => hop.to === record) ? toTarget : undefined;
}

/**
 * Continues a path that ends at the head of a growing list to its far end, to show its length.
 * Among short-lived objects, it ends at the last old one.
 */
function extendAlongList({ census, ages, growth }: Findings, path: Hop[]): Hop[] {
  const { search, totals, landmarks: { heap } } = census;
  const head = path.at(-1)!.to;
  if (isRegistration(heap, head)) return path;
  const classOf = (node: number) => totals.classes[census.groupOf(node)];
  let links = 0;
  let end = head;
  for (const { node } of search.below(head, Infinity)) {
    if (census.groupOf(node) < 0 || classOf(node) !== classOf(head)) continue;
    const mayBeShortLived = growth.get(census.groupOf(head))?.isAmongShortLived &&
      !ages.isOld(node);
    if (!mayBeShortLived) end = node;
    links++;
  }
  const toEnd = links >= FEWEST_LINKS ? search.pathTo(end) : path;
  const alike = toEnd.slice(path.length).filter(({ to }) => classOf(to) === classOf(head));
  return alike.length >= FEWEST_LINKS ? toEnd : path;
}

/** Continues a path that ends at a new entry to the function or the class that shows its origin. */
export function extendToOrigin(findings: Findings, path: Hop[]): Hop[] {
  const { census } = findings;
  const cycle = pathBackToTarget(census, path);
  if (cycle) return cycle;
  const alongList = extendAlongList(findings, path);
  // An entry can hold a timer, and that timer can hold a function with which the runtime wraps the
  // callback. So both ways of extending the path are tried twice.
  const extend = (path: Hop[]) => extendToNearestOrigin(findings, extendToCallback(census, path));
  return extend(extend(alongList));
}

/**
 * Continues a path that ends at an array to its last element. This is for an array that gains
 * references to objects that already existed.
 */
export function extendToLastElement({ landmarks: { heap } }: Census, path: Hop[]): Hop[] {
  const from = path.at(-1)!.to;
  const edge = [...heap.edgesOf(from)].filter((edge) => heap.edgeType(edge) === "element").at(-1);
  return edge === undefined ? path : [...path, { from, edge, to: heap.targetOf(edge) }];
}
