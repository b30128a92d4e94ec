import { checkFunction, checkWeakKey } from "../runtime/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { fill } from "./fill.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { type KeyedRef, ValueTable } from "./value_table.ts";

/** `Map` has no key -0. */
function canonical<K>(key: K): K {
  return key === 0 ? 0 as K : key;
}

function readKey<K, V extends WeakKey>(_: V, ref: KeyedRef<K, V>): K {
  return ref.key;
}

function readEntry<K, V extends WeakKey>(value: V, ref: KeyedRef<K, V>): [K, V] {
  return [ref.key, value];
}

/**
 * A `Map` that does not keep its values alive: an entry goes when its value is collected.
 *
 * Values must be objects or unregistered symbols. Keys compare as in `Map` and are held strongly,
 * so a key that refers to its value keeps the entry for as long as the map lives.
 *
 * @example
 * ```ts
 * import { WeakValueMap } from "@weak/ref";
 * import { assertStrictEquals } from "@std/assert";
 *
 * const users = new WeakValueMap<number, { id: number }>();
 * const load = (id: number) => users.getOrInsertComputed(id, () => ({ id }));
 * assertStrictEquals(load(1), load(1));
 * ```
 */
export class WeakValueMap<K = unknown, V extends WeakKey = WeakKey> {
  readonly #table = new ValueTable<K, V>();

  /** Makes a map of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    fill(this, entries);
  }

  /**
   * How many entries there are, in O(1). It may count collected entries whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return this.#table.size;
  }

  /** `"WeakValueMap"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Returns the value under `key`, if it is alive. */
  get(key: K): V | undefined {
    return this.#table.index.get(key)?.deref();
  }

  /** Tells whether a live value is stored under `key`. */
  has(key: K): boolean {
    return this.get(key) !== undefined;
  }

  /** Stores `value`. Throws a `TypeError` if it cannot be held weakly. */
  set(key: K, value: V): this {
    checkWeakKey(value, "use", " as a value of WeakValueMap");
    this.#table.put(canonical(key), value);
    return this;
  }

  /** Returns the live value under `key`, after storing `value` if there was none. */
  getOrInsert(key: K, value: V): V {
    const found = this.get(key);
    if (found) return found;
    this.set(key, value);
    return value;
  }

  /** Like `getOrInsert`, but calls `compute` for the value, and only if there is none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction(compute, "compute a value for WeakValueMap");
    let value = this.get(key);
    if (!value) this.set(key, value = compute(canonical(key)));
    return value;
  }

  /** Removes the entry under `key`, and tells whether its value was alive. */
  delete(key: K): boolean {
    const ref = this.#table.index.get(key);
    if (!ref) return false;
    this.#table.remove(ref);
    return ref.deref() !== undefined;
  }

  /** Removes every entry. */
  clear(): void {
    this.#table.clear();
  }

  /** Drops the records of collected entries now. O(n), and pins the others for this job. */
  prune(): this {
    this.#table.prune();
    return this;
  }

  /** Calls `callback` for each live entry, in insertion order. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    checkFunction(callback, "iterate over WeakValueMap");
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the keys of the live entries, in insertion order. */
  keys(): MapIterator<K> {
    return liveIterator(this.#table, readKey<K, V>);
  }

  /** Iterates over the live values, in insertion order. */
  values(): MapIterator<V> {
    return liveIterator(this.#table, readTarget<V>);
  }

  /** Iterates over the live `[key, value]` pairs, in insertion order. */
  entries(): MapIterator<[K, V]> {
    return liveIterator(this.#table, readEntry<K, V>);
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }
}

nameClass(WeakValueMap, "WeakValueMap", (map) => new Map(map));
