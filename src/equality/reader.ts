import { isObject } from "../internal/checks.ts";
import { checkWork, GETTER_COST } from "./budget.ts";
import { type Kind, kindOf, RECORD } from "./kinds.ts";
import { type Parts, partsOf } from "./parts.ts";

/**
 * The work up to which a key is small, which is about a hundred objects. Most keys are, and so are
 * spared the tables that detect shared parts and cycles.
 */
const SMALL_KEY = 2000;

/** V8 stores a record with many more fields than this as a hash table. */
const FEW_FIELDS = 16;

/** How many levels a walk goes down before it gives up. Every engine's stack has room for it. */
export const MAX_WALK_DEPTH = 100;

/** Reads all the parts of an object. Its getters run. If there is a `reader`, that pays for it. */
export function read(value: object, kind: Kind, reader?: Reader): Parts {
  const parts = partsOf(value, kind);
  reader?.spend(parts.cost);
  const { keys } = parts;
  if (keys.length === 0) return parts;
  const owner = value as Record<PropertyKey, unknown>;
  const values = parts.values = new Array(keys.length);
  let i = 0;
  // This is a fast path: in a `for…in` loop, V8 reads a field without looking up its name.
  if (kind === RECORD && keys.length <= FEW_FIELDS) {
    for (const name in owner) {
      if (name !== keys[i]) break;
      const part = values[i++] = owner[name];
      reader?.lookAhead(owner, name, part);
    }
  }
  for (; i < keys.length; i++) {
    const part = values[i] = owner[keys[i]];
    reader?.lookAhead(owner, keys[i], part);
  }
  return parts;
}

/** Keeps count of the work that one call has spent on reading, and throws when it is too much. */
export class Reader {
  readonly #keys: number;
  #work = 0;
  /** The objects that `lookAhead` has found, and what it will cost to read them. */
  #foundAhead: Set<object> | undefined;
  #workAhead = 0;

  /** It has the budget for that many keys. */
  constructor(keys = 1) {
    this.#keys = keys;
  }

  get isSmall(): boolean {
    return this.#work <= SMALL_KEY;
  }

  spend(work: number): void {
    checkWork(this.#work += work, this.#keys);
  }

  /** Lets go of all that was read, and makes the reader ready for another key. */
  reset(): void {
    this.#work = 0;
    this.#foundAhead = undefined;
    this.#workAhead = 0;
  }

  /**
   * If a getter or a proxy made `part`, checks that the budget covers all that can be reached from
   * it without another getter. If that waited for its turn to be read, thousands of other getters
   * could run first and fill the heap.
   */
  lookAhead(owner: object, key: PropertyKey, part: unknown): void {
    if (this.isSmall || !isObject(part)) return;
    if (Object.getOwnPropertyDescriptor(owner, key)?.value !== part) this.#checkData(part);
  }

  #checkData(part: object): void {
    const found = this.#foundAhead ??= new Set();
    const pending = [part];
    while (pending.length > 0) {
      const value = pending.pop()!;
      if (found.has(value)) continue;
      found.add(value);
      checkWork(this.#workAhead += dataCost(value, pending), this.#keys);
    }
  }
}

/** Returns the cost of one object, and adds the objects in it to `pending`. It runs no getter. */
function dataCost(value: object, pending: object[]): number {
  const { items, mapValues, keys, cost } = partsOf(value, kindOf(value));
  const fields = keys.map((key) => Object.getOwnPropertyDescriptor(value, key));
  for (const list of [items, mapValues, fields.map((field) => field?.value)]) {
    for (const part of list) if (isObject(part)) pending.push(part);
  }
  return fields.some((field) => field?.get) ? cost + GETTER_COST : cost;
}
