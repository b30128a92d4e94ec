// The rules for holders that belong to a test tool. They keep an object alive in a test although
// the program has no leak, so each step says what the holder is and what frees it. Four rules blame
// no tool: `fakeTimer`, `runningTest`, `loadedModule` and `defaultExport`. They only hide the
// runner's internals on the way to a holder that belongs to the program.
import type { Heap } from "../../graph/heap.ts";
import { isString, propertyOf, scriptNameOf } from "../../graph/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { isVariable, namesOf } from "../scopes.ts";
import { exportsStep } from "./commonjs.ts";
import { treeWalk as happyDomWalk } from "./happy_dom.ts";
import { implementationOf, isDomNode, treeWalk, withAncestors } from "./jsdom.ts";
import type { Rule, Step } from "./rule.ts";

const RECORDED_CALLS = "A mock keeps the arguments, results and `this` of its calls. Call its " +
  "mockClear(), or jest.clearAllMocks() or vi.clearAllMocks(), before the check.";
const SPIES =
  "The test runner keeps each object that was spied on, even after mockRestore(). Call " +
  "jest.restoreAllMocks() or vi.restoreAllMocks() before the check.";
const MOCK_REGISTRY =
  "Before version 5, Vitest keeps every mock and spy. Its mockReset() frees what " +
  "was given to mockImplementation() or mockReturnValue(). Nothing frees the function given to " +
  "vi.fn(), or an object that was spied on, so keep those apart from the object that you check.";
const RENDERED = "Testing Library keeps what it has rendered, even after unmount(). Call its " +
  "cleanup() before the check.";
const SELECTORS =
  "jsdom remembers the elements of its recent queries, such as querySelector() and " +
  "matches(). Run the same queries on document.body before the check, which replaces them.";

const OLD_GLOBALS = "Jest's node environment keeps each value that a global has had, until the " +
  "test file ends. Empty that value in place of deleting or replacing the global.";

const SELECTOR_ENGINE = /node_modules[\\/](nwsapi|@asamuzakjp[\\/]dom-selector)[\\/]/;

/**
 * Makes a step that blames a test tool. `holder` is the tool's own node, which the next search
 * ignores so that it finds other holders.
 */
function toolStep(last: number, label: string, advice: string, holder: number): Step {
  return { last, label, advice, startsChain: true, isTestTool: true, cuts: [{ target: holder }] };
}

/** Jest and Vitest both keep the calls of a mock in the object that `mock.mock` returns. */
function recordedCalls(cursor: PathCursor): Step | undefined {
  const { heap, path, at, from } = cursor;
  const isNested = /^(calls|results|settledResults)$/.test(cursor.edge());
  if (!isNested && !/^(contexts|instances|lastCall)$/.test(cursor.edge())) return undefined;
  if (propertyOf(heap, from, "invocationCallOrder") === undefined) return undefined;
  const last = Math.min(at + (isNested ? 2 : 1), path.length - 1);
  return toolStep(last, "the recorded calls of a mock", RECORDED_CALLS, from);
}

/** Both runners keep a set of functions that restore their spies. Each captures its object. */
function spies(cursor: PathCursor): Step | undefined {
  const { path, at } = cursor;
  if (!/^(_spyState|MOCK_RESTORE)$/.test(cursor.edge())) return undefined;
  const restore = cursor.nextVisible(at + 1);
  const last = cursor.nextVisible(restore + 1);
  return toolStep(last, "the test runner's list of spies", SPIES, path[at].to);
}

function mockRegistry(cursor: PathCursor): Step | undefined {
  const { path, at } = cursor;
  if (cursor.edge() !== "REGISTERED_MOCKS") return undefined;
  const mock = cursor.nextVisible(at + 1);
  // The mock is the key of a `WeakMap` entry that has its implementation.
  const last = /^mock(Implementation|Original)$/.test(cursor.edge(mock + 2)) ? mock + 2 : mock;
  return toolStep(last, "Vitest's list of mocks", MOCK_REGISTRY, path[at].to);
}

/**
 * For each heap, the elements that Testing Library has rendered into. For jsdom these are the
 * implementation objects, because its tree is made of those.
 */
const containersByHeap = /* @__PURE__ */ new WeakMap<Heap, Set<number>>();

function renderedContainers(heap: Heap): Set<number> {
  if (!containersByHeap.has(heap)) {
    const members = heap.targetsOf("context", "mountedContainers")
      .flatMap((set) => heap.part(set, "table") ?? [])
      .flatMap((table) => [...heap.edgesOf(table)].map((edge) => heap.targetOf(edge)));
    containersByHeap.set(
      heap,
      new Set(members.map((member) => implementationOf(heap, member) ?? member)),
    );
  }
  return containersByHeap.get(heap)!;
}

/** Testing Library holds a container in two lists of its own, and by adding it to the document. */
function testingLibrary(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  const label = "rendered by Testing Library";
  if (/^mounted(Containers|RootEntries)$/.test(cursor.edge()) && cursor.edgeType() === "context") {
    const entry = cursor.nextVisible(at + 1);
    const last = cursor.edge() === "mountedContainers" ? entry : cursor.nextVisible(entry + 1);
    return toolStep(last, label, RENDERED, path[at].to);
  }
  const descent = happyDomWalk(cursor);
  const walk = descent ?? treeWalk(cursor);
  if (!walk?.startsChain) return undefined;
  // In jsdom, the way to a node can also pass by a container that is only its neighbour.
  const ancestors = descent
    ? path.slice(at, walk.last + 1).map((hop) => hop.to)
    : [...withAncestors(heap, path[walk.last].to)];
  const container = ancestors.find((node) => renderedContainers(heap).has(node));
  return container === undefined ? undefined : toolStep(walk.last, label, RENDERED, container);
}

function selectorCache(cursor: PathCursor): Step | undefined {
  const { heap, path, at, from } = cursor;
  // The selector engine also adds listeners to the document, which share a scope with its cache.
  const isEngine = /^_nwsapi/.test(cursor.edge()) || cursor.holder(at + 1) === "DOMSelector" ||
    (heap.typeOf(from) === "closure" && SELECTOR_ENGINE.test(scriptNameOf(heap, from)));
  if (!isEngine) return undefined;
  const last = cursor.find((at) => isDomNode(cursor, at + 1)) ?? path.length - 1;
  return toolStep(last, "jsdom's cache of selectors", SELECTORS, path[at].to);
}

function oldGlobals(cursor: PathCursor): Step | undefined {
  const { path, at, from } = cursor;
  if (cursor.holder() !== "GlobalProxy" || !/^(leftovers|propertyToValue)$/.test(cursor.edge())) {
    return undefined;
  }
  const last = Math.min(at + 2, path.length - 1);
  return toolStep(last, "Jest's record of globals", OLD_GLOBALS, from);
}

/** A fake timer stands for a real one, so this holder is the program's and not the tool's. */
function fakeTimer(cursor: PathCursor): Step | undefined {
  const { heap, path, at, from } = cursor;
  if (!/^timer(s|Heap)$/.test(cursor.edge())) return undefined;
  if (propertyOf(heap, from, "runToLast") === undefined) return undefined;
  const last = cursor.find((at) => /^(func|args)$/.test(cursor.edge(at)), at + 1);
  if (last === undefined) return undefined;
  const cuts = [{ target: path[last].from }];
  return {
    last,
    label: "a fake timer that was not cleared",
    startsChain: true,
    isEntry: true,
    cuts,
  };
}

/**
 * Starts the chain at the running test, since it does not matter how the runner holds that test.
 */
function runningTest(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  const isInJest = cursor.edge() === "currentlyRunningTest" && cursor.edge(at + 1) === "fn";
  const { map } = path[at];
  const isInVitest = map !== undefined && heap.edgeName(map.edge) === "fnMap";
  if (!isInJest && !isInVitest) return undefined;
  // Vitest wraps the function of a test in several of its own.
  const isWrapper = (at: number) => /node_modules.@?vitest/.test(scriptNameOf(heap, path[at].to));
  let last = isInJest ? at + 1 : at;
  while (path[last + 1] && isWrapper(last)) last = cursor.nextVisible(last + 1);
  return { last, label: "a test", startsChain: true };
}

/** Vitest keeps the loaded modules in a `Map` of its own. For Jest's, see commonjs.ts. */
function loadedModule(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  const isRegistry = /^(idToModuleMap|urlToIdModuleMap)$/.test(cursor.edge());
  if (!isRegistry || !path[at + 3]) return undefined;
  const last = cursor.edge(at + 3) === "promise" ? at + 4 : at + 3;
  if (!path[last] || (last === at + 3 && cursor.edge(last) !== "exports")) return undefined;
  const module = path[at + 3].from;
  const file = propertyOf(heap, module, "file");
  return exportsStep(
    cursor,
    last,
    file !== undefined && isString(heap, file) ? heap.nameOf(file) : "",
  );
}

/** Vitest keeps the default export of a module in a variable that it makes up. */
function defaultExport(cursor: PathCursor): Step | undefined {
  const { heap, path, at } = cursor;
  const closure = isVariable(heap, path[at]) ? cursor.previousVisible() : undefined;
  if (closure === undefined) return undefined;
  if (namesOf(heap, path[at]).join() !== "__vite_ssr_export_default__") return undefined;
  return exportsStep(cursor, cursor.nextVisible(), scriptNameOf(heap, closure));
}

export const TEST_TOOL_RULES: Rule[] = [
  defaultExport,
  runningTest,
  loadedModule,
  recordedCalls,
  spies,
  mockRegistry,
  testingLibrary,
  selectorCache,
  oldGlobals,
  fakeTimer,
];
