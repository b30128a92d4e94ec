import { classIdOf, classIdOfArray } from "./classes.ts";
import { Digest } from "./digest.ts";
import {
  ARRAY,
  type Fields,
  type Kind,
  kindOf,
  MAP,
  type MapOrSet,
  RECORD,
  TYPED_ARRAY,
} from "./kinds.ts";
import { addAtom, addLeaf, addText, type TypedArray } from "./leaves.ts";
import { MAX_WALK_DEPTH, SMALL_VALUE_SIZE } from "./limits.ts";
import { itemsOf, symbolFieldsOf } from "./parts.ts";

/** The tag of a part that goes into its container's digest as a finished hash. */
const NESTED = 15;

/** A container or typed array that has been hashed. */
interface Hashed {
  hash: number;
  /** How many levels of containers and typed arrays it has, counting itself. */
  height: number;
}

/**
 * Hashes a value by recursion. It gives up if any path through the value, not only the shortest,
 * has more than `MAX_WALK_DEPTH` levels, which is always so with a cycle.
 *
 * graph.ts then takes over, and its hashes differ from those of this walk. So the walk must give up
 * either for both of two equal values or for neither. That holds, because giving up depends neither
 * on the order of their parts nor on which parts are shared.
 *
 * In all methods, `depth` is the number of containers around the value or parts to be hashed.
 */
export class HashingWalk {
  #gaveUp = false;
  #visited = 0;
  /**
   * The containers that have been hashed, with `null` for one that is still being hashed. It is
   * created after `SMALL_VALUE_SIZE` visits.
   */
  #hashed: Map<unknown, Hashed | null> | undefined;
  /** The deepest level that was reached inside the container that is being remembered. */
  #deepest = 0;
  /** One digest for each depth, so that none is allocated for a key. */
  readonly #digests: Digest[] = [];

  /** Returns the hash, or `undefined` if it gave up. Afterwards the walk holds on to no value. */
  run(value: unknown): number | undefined {
    const kind = kindOf(value);
    if (kind < TYPED_ARRAY) return addLeaf(this.#digestAt(0), value, kind).finish();
    this.#gaveUp = false;
    this.#visited = 0;
    const hash = this.#hashContent(value, kind, 1);
    this.#hashed = undefined;
    return this.#gaveUp ? undefined : hash;
  }

  #add(digest: Digest, part: unknown, depth: number): Digest {
    if (typeof part === "string" || typeof part === "number") return addAtom(digest, part);
    const kind = kindOf(part);
    if (kind < TYPED_ARRAY) return addLeaf(digest, part, kind);
    if (depth >= MAX_WALK_DEPTH) this.#gaveUp = true;
    if (this.#gaveUp) return digest;
    const hash = this.#hashed
      ? this.#hashOnce(part, kind, depth, this.#hashed)
      : this.#hashContent(part, kind, depth + 1);
    return digest.word(NESTED).word(hash);
  }

  /** Hashes a shared part only the first time, but counts its height wherever it occurs. */
  #hashOnce(part: unknown, kind: Kind, depth: number, table: Map<unknown, Hashed | null>): number {
    const deepestBefore = this.#deepest;
    let hashed = table.get(part);
    if (hashed === undefined) {
      table.set(part, null);
      this.#deepest = depth + 1;
      const hash = this.#hashContent(part, kind, depth + 1);
      hashed = { hash, height: this.#deepest - depth };
      table.set(part, hashed);
    }
    if (hashed === null || depth + hashed.height > MAX_WALK_DEPTH) {
      this.#gaveUp = true;
      return 0;
    }
    this.#deepest = Math.max(deepestBefore, depth + hashed.height);
    return hashed.hash;
  }

  #hashContent(value: unknown, kind: Kind, depth: number): number {
    if (kind === ARRAY) return this.#hashArray(value as unknown[], depth);
    if (kind === RECORD) return this.#hashRecord(value as Fields, depth);
    if (kind !== TYPED_ARRAY) return this.#hashMapOrSet(value as MapOrSet, kind, depth);
    this.#count((value as TypedArray).length);
    return addLeaf(this.#digestAt(depth), value, kind).finish();
  }

  #digestAt(depth: number): Digest {
    while (this.#digests.length <= depth) this.#digests.push(new Digest());
    return this.#digests[depth].restart();
  }

  /** Counts a container and its parts. */
  #count(parts: number): void {
    this.#visited += parts + 1;
    if (this.#visited > SMALL_VALUE_SIZE) this.#hashed ??= new Map();
  }

  #hashArray(array: unknown[], depth: number): number {
    const items = itemsOf(array);
    this.#count(items.length);
    const digest = this.#digestAt(depth).header(ARRAY, items.length);
    for (let i = 0; i < items.length; i++) this.#add(digest, items[i], depth);
    const subclass = classIdOfArray(array);
    return (subclass ? digest.word(subclass) : digest).finish();
  }

  // Below, each field or entry gets a hash of its own. Their sum does not depend on their order.

  #hashRecord(record: Fields, depth: number): number {
    const symbols = symbolFieldsOf(record);
    this.#count(Object.keys(record).length + symbols.length);
    const digest = this.#digestAt(depth);
    let sum = 0;
    for (const name in record) {
      if (!Object.prototype.hasOwnProperty.call(record, name)) continue;
      const value = record[name];
      sum = (sum + this.#add(addText(digest.restart(), name), value, depth).finish()) | 0;
    }
    for (let i = 0; i < symbols.length; i++) {
      addAtom(digest.restart(), symbols[i]);
      sum = (sum + this.#add(digest, record[symbols[i]], depth).finish()) | 0;
    }
    return sum;
  }

  #hashMapOrSet(collection: MapOrSet, kind: Kind, depth: number): number {
    this.#count(collection.size);
    const digest = this.#digestAt(depth);
    let sum = 0;
    for (const entry of collection.entries()) {
      this.#add(digest.restart(), entry[0], depth);
      if (kind === MAP) this.#add(digest, entry[1], depth);
      sum = (sum + digest.finish()) | 0;
    }
    return digest.restart().word(kind).word(classIdOf(collection)).word(sum).finish();
  }
}
