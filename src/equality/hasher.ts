import { Digest } from "./digest.ts";
import { addAtom, addLeaf, addText, type Typed } from "./leaves.ts";
import { classOf, classOfArray } from "./lineage.ts";
import {
  ARRAY,
  type Fields,
  itemsOf,
  type Kind,
  kindOf,
  MAP,
  MAX_DEPTH,
  RECORD,
  SMALL,
  symbolFieldsOf,
  TYPED,
  type Unordered,
} from "./shape.ts";

/** The tag of a part that goes into its parent's digest as a hash of its own. */
const NESTED = 15;

/**
 * Hashes values from which no cycle can be reached, and gives up for good at any other, or at one
 * that is too deep.
 *
 * A small value is simply walked. Past that, each container and typed array is remembered, so that
 * a shared one is hashed once and a cycle is seen.
 */
export class Hasher {
  gaveUp = false;
  sawSymbolFields = false;
  #walked = 0;
  /** `null` for a container that is being hashed. */
  #known: Map<unknown, number | null> | undefined;
  /** One for each level of nesting. */
  readonly #digests: Digest[] = [];

  /** Lets go of all values, so that this hasher can be used again. */
  reset(): void {
    this.gaveUp = false;
    this.sawSymbolFields = false;
    this.#walked = 0;
    this.#known = undefined;
  }

  /** Hashes a value that has `depth` containers around it. The result is void if `gaveUp`. */
  hash(value: unknown, depth: number): number {
    const kind = kindOf(value);
    if (kind < TYPED) return addLeaf(this.#digest(depth + 1), value, kind).finish();
    return this.#nested(value, kind, depth);
  }

  #add(digest: Digest, value: unknown, depth: number): Digest {
    if (typeof value === "string" || typeof value === "number") return addAtom(digest, value);
    const kind = kindOf(value);
    if (kind < TYPED) return addLeaf(digest, value, kind);
    return digest.word(NESTED).word(this.#nested(value, kind, depth));
  }

  #nested(value: unknown, kind: Kind, depth: number): number {
    const known = this.#known?.get(value);
    if (known === null || (kind !== TYPED && depth >= MAX_DEPTH)) this.gaveUp = true;
    if (this.gaveUp) return 0;
    if (known !== undefined) return known!;

    let hash;
    if (kind === ARRAY) hash = this.#array(value as unknown[], depth + 1);
    else if (kind === RECORD) hash = this.#record(value as Fields, depth + 1);
    else if (kind === TYPED) hash = this.#typed(value as Typed, depth + 1);
    else hash = this.#unordered(value as Unordered, kind, depth + 1);
    this.#known?.set(value, hash);
    return hash;
  }

  #digest(depth: number): Digest {
    while (this.#digests.length <= depth) this.#digests.push(new Digest());
    return this.#digests[depth].restart();
  }

  #enter(value: unknown, size: number): void {
    this.#walked += size + 1;
    if (this.#walked <= SMALL) return;
    this.#known ??= new Map();
    this.#known.set(value, null);
  }

  #typed(items: Typed, depth: number): number {
    this.#enter(items, items.length);
    return addLeaf(this.#digest(depth), items, TYPED).finish();
  }

  #array(array: unknown[], depth: number): number {
    const items = itemsOf(array);
    this.#enter(array, items.length);
    const digest = this.#digest(depth).header(ARRAY, items.length);
    for (let i = 0; i < items.length; i++) this.#add(digest, items[i], depth);
    const subclass = classOfArray(array);
    return (subclass ? digest.word(subclass) : digest).finish();
  }

  // Below, each field or entry has a hash of its own, since a sum does not depend on the order.

  #record(record: Fields, depth: number): number {
    const symbols = symbolFieldsOf(record);
    if (symbols.length > 0) this.sawSymbolFields = true;
    this.#enter(record, Object.keys(record).length + symbols.length);
    const digest = this.#digest(depth);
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

  #unordered(collection: Unordered, kind: Kind, depth: number): number {
    this.#enter(collection, collection.size);
    const digest = this.#digest(depth);
    let sum = 0;
    for (const entry of collection.entries()) {
      this.#add(digest.restart(), entry[0], depth);
      if (kind === MAP) this.#add(digest, entry[1], depth);
      sum = (sum + digest.finish()) | 0;
    }
    return digest.restart().word(kind).word(classOf(collection)).word(sum).finish();
  }
}
