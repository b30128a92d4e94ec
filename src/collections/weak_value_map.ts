import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../internal/receiver.ts";
import { contentsOf, expose } from "./facade.ts";
import { fill } from "./fill.ts";
import { ValueTable } from "./value_table.ts";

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
  readonly #table: ValueTable<K, V>;

  /** Makes a map of `entries`. */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    // WeakCache brings a table of its own, which no user can make.
    const hasTable = entries instanceof ValueTable;
    this.#table = hasTable ? entries : new ValueTable();
    expose(this, WeakValueMap.#contents);
    if (!hasTable) fill(this, entries, "WeakValueMap", "new WeakValueMap([[key, value]])");
  }

  /**
   * How many entries there are, in O(1). It may count collected entries whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return WeakValueMap.#of(this).size;
  }

  /** `"WeakValueMap"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Returns the value under `key`, if it is alive. */
  get(key: K): V | undefined {
    return WeakValueMap.#of(this).get(key);
  }

  /** Tells whether a live value is stored under `key`. */
  has(key: K): boolean {
    return WeakValueMap.#of(this).has(key);
  }

  /** Stores `value`. Throws a `TypeError` if it cannot be held weakly. */
  set(key: K, value: V): this {
    WeakValueMap.#of(this).set(key, value);
    return this;
  }

  /** Returns the live value under `key`, after storing `value` if there was none. */
  getOrInsert(key: K, value: V): V {
    return WeakValueMap.#of(this).getOrInsert(key, value);
  }

  /** Like `getOrInsert`, but calls `compute` for the value, and only if there is none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    return WeakValueMap.#of(this).getOrInsertComputed(key, compute);
  }

  /** Removes the entry under `key`, and tells whether its value was alive. */
  delete(key: K): boolean {
    return WeakValueMap.#of(this).delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    WeakValueMap.#of(this).clear();
  }

  /** Drops the records of collected entries now. O(n), and pins the others for this job. */
  prune(): this {
    WeakValueMap.#of(this).prune();
    return this;
  }

  /** Calls `callback` for each live entry, in insertion order. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    WeakValueMap.#of(this).forEach(callback, thisArg, this);
  }

  /** Iterates over the keys of the live entries, in insertion order. */
  keys(): MapIterator<K> {
    return WeakValueMap.#of(this).keys();
  }

  /** Iterates over the live values, in insertion order. */
  values(): MapIterator<V> {
    return WeakValueMap.#of(this).values();
  }

  /** Iterates over the live `[key, value]` pairs, in insertion order. */
  entries(): MapIterator<[K, V]> {
    return WeakValueMap.#of(this).entries();
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  static #of<K, V extends WeakKey>(map: WeakValueMap<K, V>): ValueTable<K, V> {
    try {
      return map.#table;
    } catch {
      return selfOf(map, WeakValueMap, "map.get(key)").#table;
    }
  }

  static #contents(this: WeakValueMap): Map<unknown, WeakKey> {
    return new Map(WeakValueMap.#of(this).entries());
  }
}

WeakValueMap.prototype[Symbol.iterator] = WeakValueMap.prototype.entries;
nameClass(WeakValueMap, "WeakValueMap", contentsOf);
