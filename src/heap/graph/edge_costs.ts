// Gives each edge of a snapshot a cost, which tells a search whether and when to follow it.
import type { Heap } from "./heap.ts";
import { isString, isVisible } from "./nodes.ts";

/**
 * An edge within the engine, which an answer does not show and which adds nothing to its length.
 */
export const FREE = 0;
/** An edge that an answer shows. */
export const VISIBLE = 1;
/**
 * An edge that holds its target, but is to blame only if nothing else does. A cache's timer holds
 * that cache, and so may a running function, but the holder to show is the user's own.
 */
export const DEFERRED = 2;
/**
 * An edge into compiled code, the stack or an engine cache, or from a root to a string. It is tried
 * when all else fails.
 */
export const LAST_RESORT = 3;
/** An edge that does not keep its target alive, or that exists only because of the leak test. */
export const NEVER = 4;

/**
 * Matches the name of an edge to the value of a `WeakMap` entry. V8 gives each value two such
 * edges: one from its key, and one from the map's hash table. Where the name would be too long,
 * V8 leaves its template unfilled, in part or in whole.
 */
const ENTRY = /^(\d+ \/ part of key .* pair in WeakMap \(table @|%d \/ %s$)/s;
const SHORTEST_ENTRY = 60;
const UNFILLED_ENTRY = "%d / %s";

/** The suffix in the name of an edge from a handle of the console or of a browser's driver. */
const CONSOLE_HANDLE = "/ DevTools console";

/** Matches the roots that hold an object only because the program has used it recently. */
const ENGINE_ROOTS =
  /^\((Stack roots|Handle scope|Micro tasks|Strong roots?( list)?|Compilation cache|(Internalized|External) strings)\)$/;
/** Node 20 and 22 list all their native objects here, including those that they hold weakly. */
const NATIVE_LISTS = /^Node \/ (CleanupQueue|BaseObjectList)$/;
/**
 * Matches the nodes that hold the running leak test and whatever it has read from a `WeakRef`.
 * JavaScriptCore shows such an object as held by its `WeakRef`, and also directly by its roots,
 * where it lists the values of all `WeakMap`s too.
 */
const OUR_HOLDERS = /^(\((Stack roots|Handle scope|GC roots)\)|WeakRef)$/;

/** The properties in which Node and Deno keep what a timer will call. */
const TIMER_PARTS = ["_onTimeout", "_timerArgs"];
/** Matches the native nodes in which Bun and Chromium keep it. */
const NATIVE_TIMERS = /^(Timeout|ScheduledAction)$/;

export interface CostOptions {
  /**
   * Whether the variables of running functions hold their objects. They do in a saved snapshot. In
   * a leak test, the running function is the test's own machinery.
   */
  countsStack?: boolean;
}

/** The cost of every edge of a heap. */
export class EdgeCosts {
  readonly heap: Heap;
  /** The cost of each edge, which is one of the constants above. */
  readonly costs: Uint8Array;
  /** For each edge from the key of a `WeakMap` entry to its value, the node of the map's table. */
  readonly entries = new Map<number, number>();
  /** The hash tables of the `WeakMap`s that have entries. */
  readonly tables = new Set<number>();
  readonly #isVisible: Uint8Array;
  readonly #isOurHolder: (node: number) => boolean;
  readonly #isNativeList: (node: number) => boolean;
  readonly #isNativeTimer: (node: number) => boolean;
  /** Marks the names in `TIMER_PARTS`, by their index among the strings. */
  readonly #isTimerPart: Uint8Array;
  /** The node that stands for the stack, if that counts. */
  readonly #stack: number | undefined;
  /** The edges from keys to values, and the tables that hold each value, until they are paired. */
  #keyEdges: number[] = [];
  #tablesByValue = new Map<number, number[]>();

  /** No edge that leads to one of the `barred` nodes is ever followed. */
  constructor(heap: Heap, barred: number[], { countsStack }: CostOptions = {}) {
    this.heap = heap;
    this.costs = new Uint8Array(heap.edgeCount);
    this.#isVisible = visibleNodes(heap);
    this.#isOurHolder = heap.nameMatcher(OUR_HOLDERS);
    this.#isNativeList = heap.nameMatcher(NATIVE_LISTS);
    this.#isNativeTimer = heap.nameMatcher(NATIVE_TIMERS);
    this.#isTimerPart = new Uint8Array(heap.strings.count);
    for (const index of TIMER_PARTS.flatMap((name) => heap.strings.indexesOf(name))) {
      this.#isTimerPart[index] = 1;
    }
    const stacks = countsStack ? heap.named("(Stack roots)") : [];
    this.#stack = stacks.find((node) => heap.typeOf(node) === "synthetic");
    const isBarred = new Uint8Array(heap.nodeCount);
    for (const node of barred) isBarred[node] = 1;
    for (let node = 0; node < heap.nodeCount; node++) this.#setCosts(node, isBarred);
    this.#pairKeysWithTables();
  }

  /** Gives the result of `isVisible` in nodes.ts, which was computed once for every node. */
  isVisible(node: number): boolean {
    return this.#isVisible[node] === 1;
  }

  #setCosts(node: number, isBarred: Uint8Array): void {
    const { heap, costs } = this;
    for (let edge = heap.firstEdge(node), end = heap.firstEdge(node + 1); edge < end; edge++) {
      costs[edge] = isBarred[heap.targetOf(edge)] ? NEVER : this.#costOf(node, edge);
    }
    if (heap.typeOf(node) !== "native" || !this.#isNativeTimer(node)) return;
    for (const edge of heap.edgesOf(node)) costs[edge] = Math.max(costs[edge], DEFERRED);
  }

  #costOf(node: number, edge: number): number {
    const { heap } = this;
    const type = heap.edgeType(edge);
    if (type === "property") {
      return this.#isTimerPart[heap.edgeNameIndex(edge)] ? DEFERRED : VISIBLE;
    }
    if (type === "context") return VISIBLE;
    if (type === "weak") return NEVER;
    const target = heap.targetOf(edge);
    const nodeType = heap.typeOf(node);
    const targetType = heap.typeOf(target);
    if (type === "internal" && this.#isEntry(edge)) {
      if (nodeType === "array") {
        this.tables.add(node);
        this.#addTable(target, node);
        return NEVER; // The value counts as held by its key.
      }
      this.#keyEdges.push(edge);
    }
    if (targetType === "code") return LAST_RESORT;
    if (targetType === "native" && this.#isNativeList(target)) return LAST_RESORT;
    if (target === this.#stack) return DEFERRED;
    if (node === this.#stack) return this.isVisible(target) ? VISIBLE : FREE;
    if (targetType === "synthetic") {
      return ENGINE_ROOTS.test(heap.nameOf(target)) ? LAST_RESORT : FREE;
    }
    // A node of the type "array" is the backing store of an array, an object, a Map or a Set.
    if (nodeType === "array" || (type === "element" && nodeType === "object")) return VISIBLE;
    if (type === "internal" && heap.isNamed(edge, "weak_refs_keep_during_job")) return NEVER;
    // V8 remembers the last string that a regular expression has matched. If a search came that
    // way first, the string would seem to be the engine's even when the program holds it too.
    if (type === "internal" && heap.isNamed(edge, "regexp_last_match_info")) return LAST_RESORT;
    if (nodeType === "synthetic") {
      // The same goes for a string that one of V8's roots holds.
      const isRootEdgeToString = !heap.isJavaScriptCore && isString(heap, target);
      if (isRootEdgeToString || isConsoleHandle(heap, edge)) return LAST_RESORT;
    }
    if (this.isVisible(target)) return this.#isOurHolder(node) ? NEVER : VISIBLE;
    // JavaScriptCore lists under its roots whatever scope its stack happens to point to, and the
    // hidden classes that its compiler has seen.
    const isIncidental = targetType === "object" ||
      (heap.isJavaScriptCore && targetType === "object shape");
    return isIncidental && nodeType === "synthetic" ? LAST_RESORT : FREE;
  }

  /** Whether this internal edge leads to the value of a `WeakMap` entry. */
  #isEntry(edge: number): boolean {
    const { heap } = this;
    return heap.strings.bytesOf(heap.edgeNameIndex(edge)) < SHORTEST_ENTRY
      ? heap.isNamed(edge, UNFILLED_ENTRY)
      : ENTRY.test(heap.edgeName(edge));
  }

  #addTable(value: number, table: number): void {
    const tables = this.#tablesByValue.get(value);
    if (!tables) this.#tablesByValue.set(value, [table]);
    else if (tables.at(-1) !== table) tables.push(table);
  }

  /** Where several maps have the same value, the id in the edge's name tells which is the key's. */
  #pairKeysWithTables(): void {
    const { heap } = this;
    const tablesById = new Map([...this.tables].map((table) => [heap.idOf(table), table]));
    for (const edge of this.#keyEdges) {
      const tables = this.#tablesByValue.get(heap.targetOf(edge)) ?? [];
      const id = tables.length > 1 ? heap.edgeName(edge).match(/(\d+)\)$/)?.[1] : undefined;
      const table = (id === undefined ? undefined : tablesById.get(+id)) ?? tables[0];
      if (table !== undefined) this.entries.set(edge, table);
    }
    this.#keyEdges = [];
    this.#tablesByValue = new Map();
  }
}

export function isConsoleHandle(heap: Heap, edge: number): boolean {
  return heap.edgeType(edge) === "internal" &&
    heap.strings.bytesOf(heap.edgeNameIndex(edge)) > CONSOLE_HANDLE.length &&
    heap.edgeName(edge).endsWith(CONSOLE_HANDLE);
}

/** Whether a node is visible depends only on its type and its name, so each pair is tested once. */
function visibleNodes(heap: Heap): Uint8Array {
  const visible = new Uint8Array(heap.nodeCount);
  const ofObjects = new Int8Array(heap.strings.count);
  const ofNatives = new Int8Array(heap.strings.count);
  for (let node = 0; node < heap.nodeCount; node++) {
    const type = heap.typeOf(node);
    const known = type === "object" ? ofObjects : type === "native" ? ofNatives : undefined;
    const result = known
      ? (known[heap.nameIndexOf(node)] ||= isVisible(heap, node) ? 1 : -1) > 0
      : isVisible(heap, node);
    if (result) visible[node] = 1;
  }
  return visible;
}
