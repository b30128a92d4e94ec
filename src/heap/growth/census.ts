// Counts what a program holds, so that heaps can be compared.
//
// Objects are counted by group. A group is the objects of one class that are held in one way, such
// as "the Sessions in a Map in a variable called `sessions`". Counting by class alone would let
// plain objects that die elsewhere hide a leak of plain objects. Compiled code and the engine's own
// nodes are not counted, since they grow in a sound program too.
import { hashText } from "../format/strings.ts";
import { boundedBuffers, ignoreConsoleAndBrowserEdges } from "../graph/bounded_buffers.ts";
import { isDetached } from "../graph/dom.ts";
import { EdgeCosts } from "../graph/edge_costs.ts";
import { type Heap, ROOT } from "../graph/heap.ts";
import type { Landmarks } from "../graph/landmarks.ts";
import { isRegistration, isString, isStyleRule, scriptOf, webClassOf } from "../graph/nodes.ts";
import { Search } from "../graph/search.ts";
import { Contents } from "./contents.ts";
import { SLICE_CLASS, STRING_CLASS, Totals } from "./totals.ts";

/**
 * An object with more edges than this may be a dictionary. Its keys would all differ, so they are
 * not used to tell groups apart.
 */
const MOST_FIELDS = { ofPlainObject: 16, ofInstance: 64 };

/** Reading a global is slow under Jest, so these are read only once. */
const { imul, max } = Math;
const NO_GROUP = -1;
const NO_LABEL = 0;
const PLAIN_OBJECT = /* @__PURE__ */ hashText("Object");

/** Combines hashes into a positive number that V8 can store without allocating. */
function mix(first: number, second: number): number {
  const mixed = imul(first ^ (first >>> 15), 0x9e3779b1) ^ second;
  return (imul(mixed ^ (mixed >>> 13), 0x85ebca6b) >>> 2) || 2;
}

/** What a leak test adds to the heap that it takes. */
export interface Probe {
  /** The nodes that exist only for the test. Neither they nor what they alone hold is counted. */
  ignored: number[];
  /** The array by which the test finds its objects. No path leads through it. */
  marker?: number;
  /** An edge whose target counts as held by the program, whatever else holds it. */
  extraRoot?: number;
  /** Whether the variables of running functions count, as they must in a snapshot from a file. */
  countsStack?: boolean;
}

/** The groups of one snapshot. */
export class Census {
  readonly landmarks: Landmarks;
  readonly graph: EdgeCosts;
  readonly search: Search;
  readonly totals = new Totals();
  /** For each group, the group that holds its last member, or `NO_GROUP`. */
  readonly holders: number[] = [];
  readonly #heap: Heap;
  /**
   * For a counted object, its group plus one. For a node of the engine's, such as a backing store,
   * the negative of that number for the nearest counted object above it. Otherwise 0.
   */
  readonly #marks: Int32Array;
  readonly #groupsByKey = new Map<number, number>();
  /** For each group, a hash of the name of the property or variable that holds its members. */
  readonly #labels: number[] = [];
  /** The class hashes of functions by the engine's record of their source, and of DOM objects. */
  readonly #functionClasses = new Map<number, number>();
  readonly #webClasses = new Map<number, number>();
  readonly #isRealm: (node: number) => boolean;
  readonly #isTemplate: (node: number) => boolean;
  readonly #contents: Contents;

  constructor(landmarks: Landmarks, probe: Probe = { ignored: [] }) {
    const { heap } = landmarks;
    this.landmarks = landmarks;
    this.#heap = heap;
    this.#isRealm = heap.nameMatcher(/^system \/ NativeContext/);
    this.#isTemplate = heap.nameMatcher(/^system \/ FunctionTemplateInfo/);
    const ignored = [...probe.ignored, ...boundedBuffers(heap)];
    const closed = probe.marker === undefined ? ignored : [probe.marker, ...ignored];
    this.graph = new EdgeCosts(heap, closed, { countsStack: probe.countsStack });
    ignoreConsoleAndBrowserEdges(this.graph);
    this.search = new Search(this.graph);
    this.search.reachAll(probe.extraRoot);
    this.#contents = new Contents(this.graph, this.search);
    this.#marks = new Int32Array(heap.nodeCount);
    const { reached } = this.search;
    for (let i = 0; i < reached.length; i++) this.#addReached(reached[i]);
    if (heap.isJavaScriptCore) this.#addUnreached(ignored);
    else this.#addUnreachedSymbols();
  }

  /** The group of a counted object, or `NO_GROUP` for any other node. */
  groupOf(node: number): number {
    return this.#marks[node] > 0 ? this.#marks[node] - 1 : NO_GROUP;
  }

  /** See `Contents.measure`. The result is overwritten by the next call. */
  contentsOf(node: number, previousId = 0): Contents {
    return this.#contents.measure(node, previousId);
  }

  /**
   * The id of an object, or 0 if it tells nothing of its age. V8 gives odd ids to the objects of
   * its heap, and even ones in no order to native objects. JavaScriptCore keeps no id.
   */
  lastingIdOf(node: number): number {
    const id = this.#heap.idOf(node);
    return id % 2 === 1 && !this.#heap.isJavaScriptCore ? id : 0;
  }

  /** Whether a node is a value of the program that takes memory of its own. */
  #isCounted(node: number): boolean {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    const isPrimitive = isString(heap, node) || type === "bigint" || type === "number";
    // V8 makes up nodes of no size to show some values, such as the digits of a number.
    if (isPrimitive) return heap.sizeOf(node) > 0;
    if (type === "closure") return !this.#isNativeMethod(node);
    if (type === "symbol") return !heap.hasName(node, "private symbol"); // Those are the engine's.
    return this.graph.isVisible(node) || isRegistration(heap, node) || isStyleRule(heap, node);
  }

  /** The runtime makes the methods of a native class once, when that class is first used. */
  #isNativeMethod(closure: number): boolean {
    const heap = this.#heap;
    const shared = heap.part(closure, "shared");
    if (shared === undefined) return false;
    for (let edge = heap.firstEdge(shared); edge < heap.firstEdge(shared + 1); edge++) {
      const target = heap.targetOf(edge);
      if (!isString(heap, target) && this.#isTemplate(target)) return true;
    }
    return false;
  }

  #classOf(node: number): number {
    const heap = this.#heap;
    const type = heap.typeOf(node);
    if (type === "closure") return this.#classOfFunction(node);
    if (type === "native" && heap.isPage && this.graph.isVisible(node)) {
      const name = heap.nameIndexOf(node);
      if (!this.#webClasses.has(name)) this.#webClasses.set(name, hashText(webClassOf(heap, node)));
      return mix(this.#webClasses.get(name)!, +isDetached(heap, node));
    }
    if (type === "object" || type === "native" || type === "hidden") {
      return heap.strings.hashOf(heap.nameIndexOf(node));
    }
    // The name of a primitive is its value, so its type serves as its class.
    if (type === "sliced string") return SLICE_CLASS;
    return type === "string" || type === "concatenated string" ? STRING_CLASS : hashText(type);
  }

  /** Functions are told apart by their place in the source, since many have the same name. */
  #classOfFunction(closure: number): number {
    const heap = this.#heap;
    const inner = heap.part(closure, "bound_function") ?? closure;
    const source = heap.part(inner, "shared");
    let hash = source === undefined ? undefined : this.#functionClasses.get(source);
    if (hash === undefined) {
      const { line = -1, column = -1 } = heap.positionOf(inner) ?? {};
      const name = mix(heap.strings.hashOf(heap.nameIndexOf(inner)), line);
      const script = scriptOf(heap, inner);
      hash = mix(mix(name, column), heap.strings.hashOf(heap.nameIndexOf(script ?? ROOT)));
      if (source !== undefined) this.#functionClasses.set(source, hash);
    }
    return mix(hash, +(inner === closure));
  }

  /** A hash of the name of a property or a variable, which an entry of a container lacks. */
  #labelOf(parent: number, edge: number): number {
    const heap = this.#heap;
    const type = heap.edgeType(edge);
    if (type !== "context" && type !== "property") return NO_LABEL;
    const fields = heap.firstEdge(parent + 1) - heap.firstEdge(parent);
    const mayBeKey = type === "property" && fields > MOST_FIELDS.ofPlainObject &&
      (fields > MOST_FIELDS.ofInstance || heap.hasName(parent, "Object"));
    return mayBeKey ? NO_LABEL : heap.strings.hashOf(heap.edgeNameIndex(edge));
  }

  /** Whether one of the engine's nodes exists only for the object above it. */
  #isPart(node: number): boolean {
    const type = this.#heap.typeOf(node);
    if (type === "object shape" || type === "synthetic") return false;
    return isString(this.#heap, node) || !this.#isRealm(node);
  }

  #addReached(node: number): void {
    const heap = this.#heap;
    const parent = this.search.parentOf(node);
    const edge = this.search.edgeTo(node);
    const above = this.#marks[parent];
    const holder = (above < 0 ? -above : above) - 1;
    this.totals.lastId = max(this.totals.lastId, this.lastingIdOf(node));
    // The pieces of a concatenated string count as parts of the whole. So does the prototype of a
    // function, which the engine makes only when it is first needed.
    const isPiece = isString(heap, parent) || (heap.typeOf(parent) === "closure" &&
      heap.edgeType(edge) === "property" && heap.isNamed(edge, "prototype"));
    if (isPiece || !this.#isCounted(node)) {
      if (holder >= 0 && this.#isPart(node)) this.#marks[node] = -holder - 1;
    } else if (heap.edgeType(edge) === "context") {
      // Several functions can share a scope, and which of them the search reaches first can change
      // between snapshots. So the group depends on the variable's name, and not on the function.
      this.holders[this.#addObject(node, this.#labelOf(parent, edge), NO_GROUP)] = holder;
    } else if (holder >= 0 || this.graph.isVisible(node) || heap.typeOf(parent) === "object") {
      this.#addObject(node, this.#labelOf(parent, edge), holder);
    }
  }

  /** The engine itself keeps each symbol that `Symbol.for` has made. */
  #addUnreachedSymbols(): void {
    const heap = this.#heap;
    for (let node = 0; node < heap.nodeCount; node++) {
      if (heap.typeOf(node) === "symbol" && !this.search.isReached(node) && this.#isCounted(node)) {
        this.totals.lastId = max(this.totals.lastId, this.lastingIdOf(node));
        this.#addObject(node, NO_LABEL, NO_GROUP);
      }
    }
  }

  /** Bun's snapshot has the contents of a `Map`, a `Set` or a `WeakMap`, but no edge to them. */
  #addUnreached(ignored: number[]): void {
    const heap = this.#heap;
    const skipped = new Set(ignored);
    for (const node of skipped) {
      for (const child of heap.childrenOf(node)) {
        if (!this.search.isReached(child)) skipped.add(child);
      }
    }
    // The constants of compiled code come and go with that code, so they are left out too.
    for (let node = 0; node < heap.nodeCount; node++) {
      if (heap.typeOf(node) !== "code") continue;
      for (const child of heap.childrenOf(node)) if (isString(heap, child)) skipped.add(child);
    }
    for (let node = 0; node < heap.nodeCount; node++) {
      if (this.search.isReached(node) || skipped.has(node) || !this.#isCounted(node)) continue;
      this.#addObject(node, NO_LABEL, NO_GROUP);
    }
  }

  /** Counts an object, and returns its group. */
  #addObject(node: number, name: number, holder: number): number {
    const { totals } = this;
    const classHash = this.#classOf(node);
    // The search enters a list from both ends, and where the two halves meet keeps changing. So
    // it does not matter by which property an instance is held by another of its class. On Bun,
    // where old members cannot be told from new ones, that would mix unrelated objects.
    const isLink = holder >= 0 && !this.#heap.isJavaScriptCore &&
      classHash === totals.classes[holder] &&
      classHash !== PLAIN_OBJECT;
    const label = isLink ? NO_LABEL : name;
    const holderNames = mix(label, holder < 0 || isLink ? NO_LABEL : this.#labels[holder]);
    // A variable can hold a slice in one snapshot and a whole string in the next, so both get the
    // same key. A group that has both takes the class of its first member.
    const keyClass = classHash === SLICE_CLASS ? STRING_CLASS : classHash;
    const key = mix(mix(keyClass, holderNames), holder < 0 ? 0 : totals.classes[holder]);
    let group = this.#groupsByKey.get(key);
    if (group === undefined) {
      group = totals.addGroup(key, classHash, holderNames, this.lastingIdOf(node));
      this.#groupsByKey.set(key, group);
      this.#labels.push(label);
    }
    this.#marks[node] = group + 1;
    totals.counts[group]++;
    if (holder !== group) this.holders[group] = holder;
    const { references, storage } = this.contentsOf(node);
    totals.references[group] += references;
    totals.storage[group] += storage;
    if (references > totals.mostReferences[group]) totals.mostReferences[group] = references;
    if (storage > totals.mostStorage[group]) totals.mostStorage[group] = storage;
    return group;
  }
}
