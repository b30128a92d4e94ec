import { isObject } from "../internal/checks.ts";
import { classIdOf, classIdOfArray } from "./classes.ts";
import { Digest } from "./digest.ts";
import { KeyScan } from "./key_scan.ts";
import {
  ARRAY,
  type Fields,
  isContainer,
  type Kind,
  kindOf,
  MAP,
  type MapOrSet,
  RECORD,
} from "./kinds.ts";
import { addAtom, addLeaf, addText } from "./leaves.ts";
import { MAX_WALK_DEPTH } from "./limits.ts";
import { Lookahead } from "./lookahead.ts";
import { contentsOf, itemsOf, symbolFieldsOf } from "./parts.ts";

/** The tag of an object, which goes into its container's digest as a finished hash. */
const NESTED = 15;

/** An object that has been hashed. */
interface Hashed {
  readonly hash: number;
  /** How many levels of objects it has, counting itself. */
  readonly height: number;
}

/** Stands for an object that is still being hashed. To meet it again is to find a cycle. */
const UNFINISHED: Hashed = { hash: 0, height: MAX_WALK_DEPTH + 1 };

/**
 * Hashes a value by recursion. It gives up if any path through the value, not only the shortest,
 * has more than `MAX_WALK_DEPTH` levels, which is always so with a cycle.
 *
 * by_graph.ts then takes over, and its hashes differ from those of this walk. So the walk must give
 * up either for both of two equal values or for neither. That holds, because giving up depends
 * neither on the order of their parts nor on which parts are shared.
 *
 * In all methods, `depth` is the number of containers around the value or parts to be hashed.
 */
export class HashingWalk {
  readonly #scan = new KeyScan();
  /** The objects that have been met. It is created once the key is no longer small. */
  #hashed: Map<unknown, Hashed> | undefined;
  #lookahead: Lookahead | undefined;
  /**
   * The deepest level that was reached inside the innermost unfinished object. Once it is above
   * `MAX_WALK_DEPTH` it stays so, and the walk has given up.
   */
  #deepest = 0;
  /** One digest for each depth, so that none is allocated for a key. */
  readonly #digests: Digest[] = [];

  /** Returns the hash, or `undefined` if it gave up. Afterwards the walk holds on to no value. */
  run(value: unknown): number | undefined {
    this.#deepest = 0;
    const hash = isObject(value)
      ? this.#hashObject(value, 0)
      : addAtom(this.#digestAt(0), value, this.#scan).finish();
    this.#hashed = undefined;
    this.#lookahead = undefined;
    this.#scan.reset();
    return this.#deepest > MAX_WALK_DEPTH ? undefined : hash;
  }

  #add(digest: Digest, part: unknown, depth: number): Digest {
    if (!isObject(part)) return addAtom(digest, part, this.#scan);
    const hash = this.#hashObject(part, depth);
    return digest.word(NESTED).word(hash);
  }

  /** Hashes a shared object only the first time, but counts its height wherever it occurs. */
  #hashObject(value: object, depth: number): number {
    const deepestBefore = this.#deepest;
    if (deepestBefore > MAX_WALK_DEPTH) return 0;
    const known = depth < MAX_WALK_DEPTH ? this.#hashed?.get(value) : UNFINISHED;
    if (known) {
      this.#deepest = Math.max(deepestBefore, depth + known.height);
      return known.hash;
    }
    this.#deepest = depth + 1;
    const hash = this.#hashContent(value, depth + 1);
    this.#table()?.set(value, { hash, height: this.#deepest - depth });
    this.#deepest = Math.max(deepestBefore, this.#deepest);
    return hash;
  }

  #hashContent(value: object, depth: number): number {
    this.#scan.countObject();
    const kind = kindOf(value);
    if (kind === ARRAY) return this.#hashArray(value as unknown[], depth);
    if (kind === RECORD) return this.#hashRecord(value as Fields, depth);
    if (isContainer(kind)) return this.#hashMapOrSet(value as MapOrSet, kind, depth);
    return addLeaf(this.#digestAt(depth), value, kind, this.#scan).finish();
  }

  #digestAt(depth: number): Digest {
    while (this.#digests.length <= depth) this.#digests.push(new Digest());
    return this.#digests[depth].restart();
  }

  #table(): Map<unknown, Hashed> | undefined {
    return this.#hashed ??= this.#scan.isSmall ? undefined : new Map();
  }

  /** Counts the parts of a container that is about to be read. */
  #enter(container: object, parts: number): void {
    this.#scan.countValues(parts);
    this.#table()?.set(container, UNFINISHED);
  }

  #hashArray(array: unknown[], depth: number): number {
    const items = itemsOf(array, this.#scan);
    const { length } = items;
    this.#enter(array, length);
    const digest = this.#digestAt(depth).header(ARRAY, length);
    for (let i = 0; i < length; i++) this.#add(digest, items[i], depth);
    const subclass = classIdOfArray(array);
    return (subclass ? digest.word(subclass) : digest).finish();
  }

  // Below, each field or entry gets a hash of its own. Their sum does not depend on their order.

  #hashRecord(record: Fields, depth: number): number {
    const symbols = symbolFieldsOf(record);
    this.#enter(record, Object.keys(record).length + symbols.length);
    const digest = this.#digestAt(depth);
    let sum = 0;
    for (const name in record) {
      if (!Object.prototype.hasOwnProperty.call(record, name)) continue;
      const value = record[name];
      addText(digest.restart(), name, this.#scan);
      sum = (sum + this.#addField(digest, record, name, value, depth).finish()) | 0;
    }
    for (let i = 0; i < symbols.length; i++) {
      const key = symbols[i];
      addAtom(digest.restart(), key, this.#scan);
      sum = (sum + this.#addField(digest, record, key, record[key], depth).finish()) | 0;
    }
    return sum;
  }

  #addField(
    digest: Digest,
    record: object,
    key: PropertyKey,
    part: unknown,
    depth: number,
  ): Digest {
    if (this.#hashed) (this.#lookahead ??= new Lookahead()).noteField(record, key, part);
    return this.#add(digest, part, depth);
  }

  #hashMapOrSet(collection: MapOrSet, kind: Kind, depth: number): number {
    const parts = contentsOf(collection, kind);
    this.#enter(collection, parts.length);
    const digest = this.#digestAt(depth);
    let sum = 0;
    for (let i = 0; i < parts.length; i += kind === MAP ? 2 : 1) {
      this.#add(digest.restart(), parts[i], depth);
      if (kind === MAP) this.#add(digest, parts[i + 1], depth);
      sum = (sum + digest.finish()) | 0;
    }
    return digest.restart().word(kind).word(classIdOf(collection)).word(sum).finish();
  }
}
