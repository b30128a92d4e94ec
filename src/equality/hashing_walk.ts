import { isObject, isWeakKey } from "../internal/checks.ts";
import { costOfBytes } from "./budget.ts";
import { Digest } from "./digest.ts";
import { hashCodeOf, type ValueObject } from "./equality.ts";
import {
  ATOM,
  classOf,
  type Kind,
  kindOf,
  MAP,
  RECORD,
  SET,
  TYPED_ARRAY,
  VALUE_OBJECT,
} from "./kinds.ts";
import { isLong, LongValues } from "./long_values.ts";
import type { List, Parts } from "./parts.ts";
import { MAX_WALK_DEPTH, read, Reader } from "./reader.ts";

// Each value starts with a tag and, unless its size is fixed, a length, so that no two different
// values make the same stream of words. The kinds in kinds.ts serve as tags too.
const NESTED = 15;
const INTEGER = 16;
const NUMBER = 17;
const STRING = 18;
const BIGINT = 19;
const IDENTITY = 20;
const SYMBOL = 21;
const CONSTANT = 22;
const LONG = 23;

/** Stands for the depth when only a surface is hashed, which leaves out the objects in it. */
const SURFACE = 0;

/** An object that has been hashed. */
interface Hashed {
  readonly hash: number;
  /** How many levels of objects it has, counting itself. */
  readonly height: number;
}

/** Stands for an object that is still being hashed. To meet it again is to find a cycle. */
const UNFINISHED: Hashed = { hash: 0, height: MAX_WALK_DEPTH + 1 };

const identities = new WeakMap<WeakKey, number>();
let lastIdentity = 0;

/** Numbers the objects and symbols that compare by identity, so that they can be hashed. */
function identityOf(value: WeakKey): number {
  let identity = identities.get(value);
  if (identity === undefined) identities.set(value, identity = ++lastIdentity);
  return identity;
}

function addNumeric(digest: Digest, value: number | bigint): Digest {
  if (typeof value === "bigint") return digest.text(BIGINT, value.toString(16));
  if ((value | 0) === value) return digest.header(INTEGER, value >>> 0);
  return digest.word(NUMBER).number(value);
}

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
  readonly #reader: Reader;
  #longValues: LongValues | undefined;
  /** The objects that have been met. It is created once the key is no longer small. */
  #hashed: Map<unknown, Hashed> | undefined;
  /**
   * The deepest level that was reached inside the innermost unfinished object. Once it is above
   * `MAX_WALK_DEPTH` it stays so, and the walk has given up.
   */
  #deepest = 0;
  /** One digest for each depth, so that none is allocated for a key. */
  readonly #digests: Digest[] = [];

  constructor(reader = new Reader()) {
    this.#reader = reader;
  }

  /** Returns the hash, or `undefined` if it gave up. Afterwards the walk holds on to no value. */
  run(value: unknown): number | undefined {
    this.#deepest = 0;
    const hash = isObject(value) ? this.#hashObject(value, 0) : this.hashAtom(value);
    this.#reader.reset();
    this.#longValues = undefined;
    this.#hashed = undefined;
    return this.#deepest > MAX_WALK_DEPTH ? undefined : hash;
  }

  hashAtom(value: unknown): number {
    return this.#addAtom(this.#digestAt(0), value).finish();
  }

  /** Hashes all that can be seen of an object without looking into the objects in it. */
  hashSurface(value: object, kind: Kind, parts: Parts): number {
    return this.#hashParts(value, kind, parts, SURFACE);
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
    const kind = kindOf(value);
    const parts = read(value, kind, this.#reader);
    if (!this.#reader.isSmall) (this.#hashed ??= new Map()).set(value, UNFINISHED);
    this.#deepest = depth + 1;
    const hash = this.#hashParts(value, kind, parts, depth + 1);
    this.#hashed?.set(value, { hash, height: this.#deepest - depth });
    this.#deepest = Math.max(deepestBefore, this.#deepest);
    return hash;
  }

  #hashParts(value: object, kind: Kind, parts: Parts, depth: number): number {
    const { items, keys } = parts;
    const isUnordered = kind === MAP || kind === SET;
    const ofFields = keys.length > 0 ? this.#hashEntries(keys, parts.values, depth) : 0;
    const ofEntries = isUnordered ? this.#hashEntries(items, parts.mapValues, depth) : 0;
    if (kind === RECORD) return ofFields;
    const { length } = items;
    const digest = this.#digestAt(depth).header(kind, length);
    if (isUnordered) digest.word(ofEntries);
    else if (kind === ATOM) this.#addAtom(digest, value);
    else if (kind === VALUE_OBJECT) this.#addAtom(digest, hashCodeOf(value as ValueObject));
    else if (kind === TYPED_ARRAY) this.#addTypedArray(digest, value as Float64Array);
    else for (let i = 0; i < length; i++) this.#add(digest, items[i], depth);
    return (keys.length > 0 ? digest.word(ofFields) : digest).finish();
  }

  /** Each key and its value get a hash of their own. The sum does not depend on their order. */
  #hashEntries(keys: List, values: List, depth: number): number {
    const hasValues = values.length > 0;
    let sum = 0;
    for (let i = 0; i < keys.length; i++) {
      if (depth === SURFACE && isObject(keys[i])) continue;
      const digest = this.#add(this.#digestAt(depth), keys[i], depth);
      if (hasValues) this.#add(digest, values[i], depth);
      sum = (sum + digest.finish()) | 0;
    }
    return sum;
  }

  #add(digest: Digest, part: unknown, depth: number): Digest {
    if (!isObject(part)) return this.#addAtom(digest, part);
    if (depth === SURFACE) return digest.word(NESTED);
    const hash = this.#hashObject(part, depth);
    return digest.word(NESTED).word(hash);
  }

  #addAtom(digest: Digest, value: unknown): Digest {
    if (typeof value === "number") return addNumeric(digest, value);
    if (isLong(value)) return this.#addLong(digest, value);
    if (typeof value !== "string") return this.#addRareAtom(digest, value);
    this.#reader.spend(costOfBytes(value.length));
    return digest.text(STRING, value);
  }

  /** The hash of a long value is computed only the first time that the value is met. */
  #addLong(digest: Digest, value: string | bigint): Digest {
    const long = (this.#longValues ??= new LongValues()).find(value, this.#reader);
    const tag = typeof value === "string" ? STRING : BIGINT;
    return digest.word(LONG).word(long.hash ??= new Digest().text(tag, long.text).finish());
  }

  #addRareAtom(digest: Digest, value: unknown): Digest {
    if (typeof value === "bigint") return addNumeric(digest, value);
    if (value === undefined || value === null) {
      return digest.header(CONSTANT, value === null ? 1 : 0);
    }
    if (typeof value === "boolean") return digest.header(CONSTANT, value ? 3 : 2);
    if (isWeakKey(value)) return digest.word(IDENTITY).word(identityOf(value));
    return this.#addAtom(digest.word(SYMBOL), Symbol.keyFor(value as symbol) ?? String(value));
  }

  /** One class of typed array stands for all, since the code is the same for each. */
  #addTypedArray(digest: Digest, items: Float64Array): void {
    this.#addAtom(digest, classOf(items)).word(items.length);
    for (let i = 0; i < items.length; i++) addNumeric(digest, items[i]);
  }

  #digestAt(depth: number): Digest {
    while (this.#digests.length <= depth) this.#digests.push(new Digest());
    return this.#digests[depth].restart();
  }
}
