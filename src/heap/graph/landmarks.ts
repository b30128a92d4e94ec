// A landmark is a node whose meaning the snapshot alone does not tell: an object that a leak test
// chose, or the prototype of one of this library's classes. The source of a heap supplies them.
import type { Heap } from "./heap.ts";
import { isVisible, propertyOf, prototypeOf, scriptNameOf, withPrototypes } from "./nodes.ts";
import { SNAPSHOT_ONLY, type SourceFiles } from "./source_files.ts";

// deno-fmt-ignore
const OWN_CLASSES = [
  "Capacity", "Cleaner", "CleanerState", "Dependency", "KeyedRef", "KeyTable", "Load", "LoadWaiter",
  "MemoStore", "Monitor", "Opening", "Outcome", "Resource", "ResourceLifetime", "StrongRef",
  "TrieNode", "ValueTable", "Watch", "WeakCache", "WeakKeyMap", "WeakSet", "WeakValueMap",
] as const;

/** The classes of this library that an answer must recognise. */
export type OwnClass = typeof OWN_CLASSES[number];

/**
 * The private fields that can hold any value of the user's, and so cannot be recognised by the type
 * of what they hold.
 */
const OWN_FIELDS = ["owner", "data", "value"] as const;
export type OwnField = typeof OWN_FIELDS[number];

/** Matches the path of a script of this library, as npm, pnpm, Deno and JSR name it. */
const OWN_SCRIPT = /@weak[\\/+_]ref\b/;

/** Finds the prototype of a class of ours by its name, which works unless it was bundled. */
function prototypeNamed(heap: Heap, name: OwnClass): number | undefined {
  const found = heap.named(name)
    .find((node) => heap.typeOf(node) === "closure" && OWN_SCRIPT.test(scriptNameOf(heap, node)));
  return found === undefined ? undefined : propertyOf(heap, found, "prototype");
}

/** A snapshot in which this library's objects, and those that a leak test chose, can be found. */
export class Landmarks {
  readonly heap: Heap;
  readonly files: SourceFiles;
  readonly #nodes: Map<string, number>;
  /** Our classes, keyed by the node of their prototype. */
  #classes: Map<number | undefined, OwnClass> | undefined;
  /** The results of `classOf`, which several rules ask about each node of a path. */
  readonly #nearestClasses = new Map<number, OwnClass | undefined>();
  #fieldNames: Map<OwnField, string> | undefined;

  /**
   * `nodes` has the landmarks by name. A minifier renames classes and `#private` fields, so where
   * it can, a source gives the prototype of each `OwnClass`, and a sample that is stored in each
   * `OwnField`. Without those, classes and fields are recognised by their names.
   */
  constructor(
    heap: Heap,
    files: SourceFiles = SNAPSHOT_ONLY,
    nodes: Map<string, number> = new Map(),
  ) {
    this.files = files;
    this.heap = heap;
    this.#nodes = nodes;
  }

  /** The node of a chosen object, such as the "action", or the test's own "host" or "document". */
  node(name: string): number | undefined {
    return this.#nodes.get(name);
  }

  #classWithPrototype(prototype: number | undefined): OwnClass | undefined {
    if (prototype === undefined) return undefined;
    this.#classes ??= new Map(
      OWN_CLASSES.map((name) => [this.node(name) ?? prototypeNamed(this.heap, name), name]),
    );
    return this.#classes.get(prototype);
  }

  /** The class of ours of which a node is a direct instance. */
  exactClassOf(node: number): OwnClass | undefined {
    return this.#classWithPrototype(prototypeOf(this.heap, node));
  }

  /** The nearest class of ours from which a node inherits. */
  classOf(node: number | undefined): OwnClass | undefined {
    if (node === undefined || this.heap.typeOf(node) !== "object") return undefined;
    if (!this.#nearestClasses.has(node)) {
      const prototypes = isVisible(this.heap, node) ? [...withPrototypes(this.heap, node)] : [];
      const classes = prototypes.slice(1).map((prototype) => this.#classWithPrototype(prototype));
      this.#nearestClasses.set(node, classes.find(Boolean));
    }
    return this.#nearestClasses.get(node);
  }

  /** The name that one of our private fields has in this build of the library. */
  fieldName(field: OwnField): string {
    this.#fieldNames ??= this.#findFieldNames();
    return this.#fieldNames.get(field) ?? `#${field}`;
  }

  #findFieldNames(): Map<OwnField, string> {
    const { heap } = this;
    const samples = OWN_FIELDS.map((field) => this.node(field));
    const names = new Map<OwnField, string>();
    for (let edge = 0; edge < heap.edgeCount; edge++) {
      const field = OWN_FIELDS[samples.indexOf(heap.targetOf(edge))];
      const name = field && heap.edgeName(edge);
      if (name?.startsWith("#")) names.set(field, name);
    }
    return names;
  }
}
