// A landmark is an object that we can find again in a heap snapshot: one that a leak test chose, or
// one of this library's own.
//
// A minifier renames classes and `#private` fields, so their names cannot be relied on. A class is
// recognised by the identity of its prototype, and a field by a sample value that we put in it.
import { Load, LoadWaiter } from "../../caches/loads.ts";
import { MemoStore } from "../../caches/memo/store.ts";
import { WeakCache } from "../../caches/weak_cache.ts";
import { KeyTable } from "../../collections/key_table.ts";
import { KeyedRef, ValueTable } from "../../collections/value_table.ts";
import { WeakKeyMap } from "../../collections/weak_key_map.ts";
import { WeakSet } from "../../collections/weak_set.ts";
import { WeakValueMap } from "../../collections/weak_value_map.ts";
import { monitor } from "../../down/monitor.ts";
import { Outcome } from "../../down/outcome.ts";
import { StrongRef } from "../../down/strong_ref.ts";
import { Watch } from "../../down/watch.ts";
import { Cleaner } from "../../resources/cleaner.ts";
import { ResourceKind } from "../../resources/kind.ts";
import { ResourceLifetime } from "../../resources/lifetime.ts";
import { Opening } from "../../resources/opening.ts";
import { Resource } from "../../resources/resource.ts";
import { Room } from "../../resources/room.ts";
import { host } from "../../runtime/host.ts";
import type { Heap } from "./heap.ts";
import { type MarkedHeap, markedNode, takeMarkedHeap } from "./marked_heap.ts";
import { isVisible, prototypeOf, withPrototypes } from "./nodes.ts";

// deno-fmt-ignore
const CLASSES = {
  Cleaner, KeyedRef, KeyTable, Load, LoadWaiter, MemoStore, Opening, Outcome, Resource,
  ResourceKind, ResourceLifetime, Room, StrongRef, ValueTable, Watch, WeakCache, WeakKeyMap,
  WeakSet, WeakValueMap,
};

/** The classes of this library that an answer must recognise. */
export type OwnClass = keyof typeof CLASSES | "Monitor";

/**
 * The private fields that can hold any value of the user's, and so cannot be recognised by the type
 * of what they hold.
 */
const FIELDS = ["owner", "data", "value"] as const;
type OwnField = typeof FIELDS[number];

/**
 * Declared here, because a function made in the constructor would keep the whole snapshot alive.
 */
function doNothing(): void {}

/** A snapshot in which this library's objects, and those that a leak test chose, can be found. */
export class Landmarks {
  readonly heap: Heap;
  readonly marked: MarkedHeap;
  /** Our classes, keyed by the node of their prototype. */
  readonly #classes = new Map<number | undefined, OwnClass>();
  /** The results of `classOf`, which several rules ask about each node of a path. */
  readonly #nearestClasses = new Map<number, OwnClass | undefined>();
  #fieldNames: Map<OwnField, string> | undefined;

  /** Takes a snapshot. The objects that `choose` returns can then be found with `node`. */
  constructor(choose: () => Record<string, unknown>) {
    const samples = { owner: doNothing.bind(null), data: {}, value: {} };
    const weak = monitor(samples, samples.owner, { data: samples.data });
    const resource = new Cleaner({ close: doNothing }).own(samples.value);
    const prototypes = {
      ...Object.fromEntries(Object.entries(CLASSES).map(([name, type]) => [name, type.prototype])),
      Monitor: Object.getPrototypeOf(weak),
    };
    const globals = { host, document: host.document };
    try {
      this.marked = takeMarkedHeap(() => ({ ...choose(), ...prototypes, ...samples, ...globals }));
    } finally {
      weak.cancel();
      resource.release();
    }
    this.heap = this.marked.heap;
    for (const name of Object.keys(prototypes)) {
      this.#classes.set(this.node(name), name as OwnClass);
    }
    this.#classes.delete(undefined);
  }

  /** The node of a chosen object, or of the test's own "host" (the global object) or "document". */
  node(name: string): number | undefined {
    return markedNode(this.marked, name);
  }

  /** The class of ours of which a node is a direct instance. */
  exactClassOf(node: number): OwnClass | undefined {
    return this.#classes.get(prototypeOf(this.heap, node));
  }

  /** The nearest class of ours from which a node inherits. */
  classOf(node: number | undefined): OwnClass | undefined {
    if (node === undefined || this.heap.typeOf(node) !== "object") return undefined;
    if (!this.#nearestClasses.has(node)) {
      const prototypes = isVisible(this.heap, node) ? [...withPrototypes(this.heap, node)] : [];
      const nearest = prototypes.slice(1).find((prototype) => this.#classes.has(prototype));
      this.#nearestClasses.set(node, this.#classes.get(nearest));
    }
    return this.#nearestClasses.get(node);
  }

  /** The name that one of our private fields has in this build of the library. */
  fieldName(field: OwnField): string | undefined {
    this.#fieldNames ??= this.#findFieldNames();
    return this.#fieldNames.get(field);
  }

  #findFieldNames(): Map<OwnField, string> {
    const { heap } = this;
    const samples = FIELDS.map((field) => this.node(field));
    const names = new Map<OwnField, string>();
    for (let edge = 0; edge < heap.edgeCount; edge++) {
      const field = FIELDS[samples.indexOf(heap.targetOf(edge))];
      const name = field && heap.edgeName(edge);
      if (name?.startsWith("#")) names.set(field, name);
    }
    return names;
  }
}
