// Turns a path into the text of an answer.
import { type Fold, foldAt } from "./folds.ts";
import type { Heap } from "./heap.ts";
import { isProxy, isSuspendedCall, isVisible, isWord, nameFor, propertyLabel } from "./names.ts";
import { Place } from "./place.ts";
import type { Link } from "./search.ts";

interface Step extends Fold {
  node: number;
}

/** How many steps are shown at each end of a long chain. */
const ENDS = 8;

const SHARED_SCOPE = "The functions of one scope share all that any of them captures, so one can " +
  "hold a variable that it never names.";

const OWN_VARIABLE = "Make the object in a function of its own that returns only the WeakRef.";
const OUR_CALL = /^suspended call of (whyAlive|assertCollected)$/;

/** `findLastIndex`, for which dnt would add a global polyfill to the npm package. */
function lastIndexWhere<T>(items: T[], matches: (item: T, at: number) => boolean): number {
  return items.map(matches).lastIndexOf(true);
}

function isGlobal(heap: Heap, node: number): boolean {
  return heap.part(node, "global_proxy") !== undefined || heap.nameOf(node) === "GlobalObject";
}

function isModule(heap: Heap, node: number): boolean {
  return /^(system \/ SourceTextModule|ModuleRecord)\b/.test(heap.nameOf(node));
}

/** An exported variable is a cell, which follows its name in one of the module's tables. */
function exportName(heap: Heap, module: number, cell: number): string | undefined {
  for (const part of heap.edgesOf(module)) {
    let previous: number | undefined;
    for (const edge of heap.edgesOf(heap.targetOf(part))) {
      const target = heap.targetOf(edge);
      if (target === cell && previous && heap.typeOf(previous) === "string") {
        return heap.nameOf(previous);
      }
      previous = target;
    }
  }
}

/** From a module to the value of one of its variables, in whatever way the engine keeps it. */
function moduleVariable(place: Place): Fold | undefined {
  const { heap, path, at } = place;
  if (!isModule(heap, place.from)) return undefined;
  const isCell = (node: number) => heap.nameOf(node) === "system / Cell";
  const isOwnPart = (link: Link) =>
    !isVisible(heap, link.to) || isSuspendedCall(heap, link.to) ||
    heap.edgeName(link.edge) === "function";
  const last = place.find((at) =>
    heap.edgeType(path[at].edge) === "context" || !isOwnPart(path[at])
  );
  if (last === undefined) return undefined;
  const { from, edge } = path[last];
  const links = path.slice(at, last + 1);
  const module = links[lastIndexWhere(links, (link) => isModule(heap, link.from))].from;
  let name = heap.edgeType(edge) === "context" ? heap.edgeName(edge) : undefined;
  if (isCell(from)) name = exportName(heap, module, from);
  const how = name && isWord(name) ? `the module variable \`${name}\`` : "a variable of a module";
  return { last: place.nextVisible(last), how, starts: true };
}

/** The step that leaves an object that no rule knows. */
function plainStep(place: Place): Fold {
  const { heap, path, at, from } = place;
  const last = place.nextVisible();
  const variable = path.slice(at, last + 1).find((link) => heap.edgeType(link.edge) === "context");
  const name = variable && `\`${heap.edgeName(variable.edge)}\``;
  const type = heap.edgeType(path[at].edge);
  if (type === "property") {
    const label = propertyLabel(place.edge());
    if (place.holder() === "Module" && label === ".exports") {
      return { last, how: "the exports of a module", starts: true };
    }
    if (!isGlobal(heap, from)) return { last, how: label };
    return { last, how: /^[.[]/.test(label) ? `globalThis${label}` : "a global", starts: true };
  }
  if (isSuspendedCall(heap, from)) {
    if (place.edge() === "receiver") return { last, how: "its `this`" };
    return { last, how: name ? `the variable ${name}` : "a variable or argument" };
  }
  if (name) {
    return { last, how: `captures ${name}`, advice: name === "`this`" ? undefined : SHARED_SCOPE };
  }
  if (type === "element" && isVisible(heap, from)) return { last, how: `[${place.edge()}]` };
  if (place.holder() === "FinalizationRegistry") return { last, how: "a held value or callback" };
  if (isProxy(heap, from)) return { last, how: "its target or handler" };
  return at === 0 ? { last, how: "the runtime" } : { last, how: "holds" };
}

/** What a rule knows may lie anywhere among the engine's own nodes before the next visible one. */
function nextStep(place: Place): Fold {
  const start = place.at;
  for (const end = place.nextVisible(); place.at <= end; place.at++) {
    const fold = foldAt(place) ?? moduleVariable(place);
    if (fold) return fold;
  }
  place.at = start;
  return plainStep(place);
}

function stepsOf(heap: Heap, path: Link[]): Step[] {
  const place = new Place(heap, path);
  let steps: Step[] = [];
  while (place.at < path.length) {
    const fold = nextStep(place);
    if (fold.starts) steps = [];
    steps.push({ ...fold, node: path[fold.last].to });
    place.at = fold.last + 1;
  }
  return steps;
}

/** A caller that awaits us is reached through our own call, which is no part of the answer. */
function withoutOurCall(heap: Heap, steps: Step[]): Step[] {
  const nameAt = (at: number) => nameFor(heap, steps[at].node);
  const ours = lastIndexWhere(steps, (_, at) => OUR_CALL.test(nameAt(at)));
  let caller: number | undefined;
  for (let at = ours + 1; ours >= 0 && at < steps.length - 1; at++) {
    if (nameAt(at).startsWith("suspended call")) caller = at;
    else if (nameAt(at) !== "Promise") break;
  }
  if (caller === undefined) return steps;
  return [
    { ...steps[caller], how: "the test itself", advice: OWN_VARIABLE },
    ...steps.slice(caller + 1),
  ];
}

export function describePath(heap: Heap, path: Link[]): string {
  const steps = withoutOurCall(heap, stepsOf(heap, path));
  const row = ({ how, what, node }: Step) => [how, what ?? nameFor(heap, node)];
  const hidden = steps.length - 2 * ENDS;
  const rows = hidden < 2 ? steps.map(row) : [
    ...steps.slice(0, ENDS).map(row),
    [`… ${hidden.toLocaleString("en-US")} more`, ""],
    ...steps.slice(-ENDS).map(row),
  ];
  const width = Math.max(...rows.map(([how]) => how.length));
  const advice = new Set(steps.flatMap((step) => step.advice ?? []));
  return [
    `${nameFor(heap, path.at(-1)!.to)} is still alive:`,
    ...rows.map(([how, what]) => `  ${how.padEnd(width)}  ${what}`.trimEnd()),
    ...advice,
  ].join("\n");
}
