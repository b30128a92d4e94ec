// The rules for holders that belong to a test tool. They keep an object alive in a test although
// the program has no leak, so each step says what the holder is and what frees it.
import type { Heap } from "../../snapshot/heap.ts";
import { propertyOf } from "../../snapshot/nodes.ts";
import type { PathCursor } from "../path_cursor.ts";
import { implementationOf, isDomNode, isTreeEdge } from "./jsdom.ts";
import type { Rule, Step } from "./rule.ts";

const RECORDED_CALLS = "A mock keeps the arguments, results and `this` of its calls. Call its " +
  "mockClear(), or jest.clearAllMocks() or vi.clearAllMocks(), before the check.";
const SPIES =
  "The test runner keeps each object that was spied on, even after mockRestore(). Call " +
  "jest.restoreAllMocks() or vi.restoreAllMocks() before the check.";
const MOCK_REGISTRY = "Before version 5, Vitest keeps every mock, and the function given to " +
  "vi.fn(). Give that function to mockImplementation() instead, and call mockReset() before the check.";
const RENDERED = "Testing Library keeps what it has rendered, even after unmount(). Call its " +
  "cleanup() before the check.";
const SELECTORS =
  "jsdom remembers the elements of its recent queries, such as querySelector() and " +
  "matches(). Run the same queries on document.body before the check, which replaces them.";

/** `holder` is the tool's own node, without which the search looks for other holders. */
function toolStep(last: number, label: string, advice: string, holder: number): Step {
  return { last, label, advice, startsChain: true, isTestTool: true, cut: { target: holder } };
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
  const last = cursor.nextVisible(at + 1);
  return toolStep(last, "Vitest's list of mocks", MOCK_REGISTRY, path[at].to);
}

/** For each heap, jsdom's own objects for the elements that Testing Library has rendered into. */
const containersByHeap = /* @__PURE__ */ new WeakMap<Heap, Set<number | undefined>>();

function renderedContainers(heap: Heap): Set<number | undefined> {
  if (!containersByHeap.has(heap)) {
    const members = heap.targetsOf("context", "mountedContainers")
      .flatMap((set) => heap.part(set, "table") ?? [])
      .flatMap((table) => [...heap.edgesOf(table)].map((edge) => heap.targetOf(edge)));
    containersByHeap.set(heap, new Set(members.map((member) => implementationOf(heap, member))));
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
  for (let last = at; isTreeEdge(cursor, last); last++) {
    const { to } = path[last];
    if (renderedContainers(heap).has(to)) return toolStep(last, label, RENDERED, to);
  }
}

function selectorCache(cursor: PathCursor): Step | undefined {
  const { path, at } = cursor;
  const isEngine = /^_nwsapi/.test(cursor.edge()) || cursor.holder(at + 1) === "DOMSelector";
  if (!isEngine) return undefined;
  const last = cursor.find((at) => isDomNode(cursor, at + 1), at + 1) ?? path.length - 1;
  return toolStep(last, "jsdom's cache of selectors", SELECTORS, path[at].to);
}

/** A fake timer stands for a real one, so this holder is the program's and not the tool's. */
function fakeTimer(cursor: PathCursor): Step | undefined {
  const { heap, path, at, from } = cursor;
  if (!/^timer(s|Heap)$/.test(cursor.edge())) return undefined;
  if (propertyOf(heap, from, "runToLast") === undefined) return undefined;
  const last = cursor.find((at) => /^(func|args)$/.test(cursor.edge(at)), at + 1);
  if (last === undefined) return undefined;
  const cut = { target: path[last].from };
  return {
    last,
    label: "a fake timer that was not cleared",
    startsChain: true,
    isEntry: true,
    cut,
  };
}

export const TEST_TOOL_RULES: Rule[] = [
  recordedCalls,
  spies,
  mockRegistry,
  testingLibrary,
  selectorCache,
  fakeTimer,
];
