import { isWeakKey } from "../runtime/checks.ts";
import { Digest } from "./digest.ts";
import type { Value } from "./equality.ts";
import {
  checkDepth,
  type Fields,
  fieldsOf,
  isContainer,
  type Kind,
  kindOf,
  type Unordered,
} from "./shape.ts";

// Each value starts with a tag and, unless its size is fixed, a length, so that no two different
// values make the same stream of words.
const TAG = {
  number: 1,
  string: 2,
  bigint: 3,
  identity: 4,
  atom: 5,
  value: 6,
  date: 7,
  regexp: 8,
  typed: 9,
  array: 10,
  record: 11,
  map: 12,
  set: 13,
  nested: 14,
  integer: 15,
};

/** How many levels of a cyclic structure go into its hash. */
const UNROLL = 6;

let identities: WeakMap<WeakKey, number> | undefined;
let lastIdentity = 0;

function addAtom(digest: Digest, value: unknown): Digest {
  if (typeof value === "number") {
    if ((value | 0) === value) return digest.word(TAG.integer).word(value);
    return digest.word(TAG.number).number(value);
  }
  if (typeof value === "string") return digest.word(TAG.string).text(value);
  if (typeof value === "bigint") return digest.word(TAG.bigint).text(value.toString(16));
  if (!isWeakKey(value)) return digest.word(TAG.atom).text(String(value));
  let identity = (identities ??= new WeakMap()).get(value);
  if (!identity) identities.set(value, identity = ++lastIdentity);
  return digest.word(TAG.identity).word(identity);
}

function addLeaf(digest: Digest, value: unknown, kind: Kind): Digest {
  if (kind === "atom") return addAtom(digest, value);
  digest.word(TAG[kind]);
  if (kind === "value") return addAtom(digest, (value as Value).hashCode());
  if (kind === "date") return digest.number((value as Date).getTime());
  if (kind === "regexp") return digest.text((value as RegExp).source).text((value as RegExp).flags);
  const items = value as ArrayLike<unknown>;
  digest.word(items.length);
  for (let i = 0; i < items.length; i++) addAtom(digest, items[i]);
  return digest;
}

/**
 * Hashes values by structure, and remembers the containers that it has seen.
 *
 * Equal cycles can differ in length, so a hash must not depend on where a cycle closes. A container
 * from which no cycle can be reached is hashed in full. Any other is hashed to a fixed depth, with
 * the full hashes of the acyclic parts on the way.
 */
export class Hasher {
  /** The full hash of each container; `null` if it is open or reaches a cycle. */
  #full: Map<unknown, number | null> | undefined;
  /** For each container that reaches a cycle, its hash by the number of levels. */
  #unrolled: Map<unknown, number[]> | undefined;
  #metCycle = false;

  /** Hashes a value that has `depth` containers around it. */
  hash(value: unknown, depth: number): number {
    const kind = kindOf(value);
    if (!isContainer(kind)) return addLeaf(new Digest(), value, kind).finish();
    // The root is left out of the tables, so a flat value needs none.
    return this.#container(value, kind, depth, UNROLL);
  }

  /** Hashes the contents. Containers in it that reach a cycle count `levels` deep. */
  #container(value: unknown, kind: Kind, depth: number, levels: number): number {
    checkDepth(depth++);
    const digest = new Digest().word(TAG[kind]);
    if (kind === "array") {
      const items = value as unknown[];
      digest.word(items.length);
      for (let i = 0; i < items.length; i++) this.#add(digest, items[i], depth, levels);
      return digest.finish();
    }
    // A sum does not depend on the order.
    let sum = 0;
    if (kind === "record") {
      for (const key of fieldsOf(value as Fields)) {
        const field = addAtom(new Digest(), key);
        sum = (sum + this.#add(field, (value as Fields)[key], depth, levels).finish()) | 0;
      }
    } else {
      for (const [key, item] of (value as Unordered).entries()) {
        const entry = this.#add(new Digest(), key, depth, levels);
        if (kind === "map") this.#add(entry, item, depth, levels);
        sum = (sum + entry.finish()) | 0;
      }
    }
    return digest.word(sum).finish();
  }

  #add(digest: Digest, value: unknown, depth: number, levels: number): Digest {
    const kind = kindOf(value);
    if (!isContainer(kind)) return addLeaf(digest, value, kind);
    const hash = this.#fullHash(value, kind, depth);
    this.#metCycle ||= hash === null;
    return digest.word(TAG.nested).word(hash ?? this.#unrolledHash(value, kind, levels));
  }

  #fullHash(value: unknown, kind: Kind, depth: number): number | null {
    const full = this.#full ??= new Map();
    const known = full.get(value);
    if (known !== undefined) return known;
    full.set(value, null);
    const outer = this.#metCycle;
    this.#metCycle = false;
    const hash = this.#container(value, kind, depth, 0);
    const result = this.#metCycle ? null : hash;
    this.#metCycle = outer;
    full.set(value, result);
    return result;
  }

  #unrolledHash(value: unknown, kind: Kind, levels: number): number {
    if (levels === 0) return 0;
    let hashes = (this.#unrolled ??= new Map()).get(value);
    if (!hashes) this.#unrolled.set(value, hashes = []);
    return hashes[levels] ??= this.#container(value, kind, 0, levels - 1);
  }
}
