import { checkNoOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../internal/receiver.ts";
import { addOwnProperties, contentsOf, fill } from "./facade.ts";
import { ValueTable } from "./value_table.ts";

/**
 * A `Map` that does not keep its values alive. An entry disappears when its value is garbage
 * collected.
 *
 * Values must be objects or unregistered symbols (those not made by `Symbol.for`). Keys compare as
 * in `Map` and are held strongly, so a key that refers to its value keeps the entry for as long as
 * the map lives.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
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

  /**
   * Creates a map.
   *
   * @param entries The `[key, value]` pairs to start with.
   * @throws {TypeError} If `entries` is not an iterable of pairs, or a value cannot be held weakly.
   * @throws {Error} If the runtime has no `WeakRef`.
   */
  constructor(entries?: Iterable<readonly [K, V]> | null) {
    checkNoOptions(arguments[1], "create WeakValueMap");
    // `WeakCache` passes a table of its own as the entries, and the map adopts that table
    // instead of copying from it. Tables are private, so no other caller can do this.
    const hasTable = entries instanceof ValueTable;
    this.#table = hasTable ? entries : new ValueTable();
    addOwnProperties(this, WeakValueMap.#contents);
    if (!hasTable) fill(this, entries, "WeakValueMap", "new WeakValueMap([[key, value]])");
  }

  /**
   * How many entries there are. Reading it takes constant time and keeps nothing alive.
   *
   * It counts garbage until the engine collects that, and a moment longer. `prune().size` leaves
   * out all that has been collected.
   */
  get size(): number {
    return WeakValueMap.#of(this).size;
  }

  /** The name of the class, which `Object.prototype.toString` shows. */
  declare readonly [Symbol.toStringTag]: string;

  /**
   * Looks up a key.
   *
   * @param key The key to look up.
   * @returns The value, or `undefined` if there is none or it has been collected.
   */
  get(key: K): V | undefined {
    return WeakValueMap.#of(this).get(key);
  }

  /**
   * Tells whether a key has a value.
   *
   * @param key The key to look up.
   * @returns Whether a value is stored under `key` and has not been collected.
   */
  has(key: K): boolean {
    return WeakValueMap.#of(this).has(key);
  }

  /**
   * Stores a value. A key that already has a live value keeps its place in the order.
   *
   * @param key The key, which is held strongly.
   * @param value The value, which is held weakly.
   * @returns This map.
   * @throws {TypeError} If `value` cannot be held weakly.
   */
  set(key: K, value: V): this {
    WeakValueMap.#of(this).set(key, value);
    return this;
  }

  /**
   * Looks up a key, and stores `value` under it if it has no live value.
   *
   * @param key The key to look up.
   * @param value The value to store if there is none.
   * @returns The value that the key has now.
   * @throws {TypeError} If `value` has to be stored and cannot be held weakly.
   */
  getOrInsert(key: K, value: V): V {
    return WeakValueMap.#of(this).getOrInsert(key, value);
  }

  /**
   * Looks up a key, and stores the result of `compute` under it if it has no live value.
   *
   * @param key The key to look up.
   * @param compute Makes the value. It is called only if there is none.
   * @returns The value that the key has now.
   * @throws {TypeError} If `compute` is not a function, or its result cannot be held weakly.
   */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    return WeakValueMap.#of(this).getOrInsertComputed(key, compute);
  }

  /**
   * Removes an entry.
   *
   * @param key The key of the entry.
   * @returns Whether the key had a value that had not been collected.
   */
  delete(key: K): boolean {
    return WeakValueMap.#of(this).delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    WeakValueMap.#of(this).clear();
  }

  /**
   * Removes the entries whose values have been collected, so that `size` is exact. That also
   * happens by itself, a little later. This method visits every entry, and keeps the live values
   * alive until the program returns to the event loop.
   *
   * @returns This map.
   */
  prune(): this {
    WeakValueMap.#of(this).prune();
    return this;
  }

  /**
   * Calls a function for each live entry, in insertion order.
   *
   * @param callback Receives the value, the key and this map.
   * @param thisArg The value of `this` in `callback`.
   * @throws {TypeError} If `callback` is not a function.
   */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    WeakValueMap.#of(this).forEach(callback, thisArg, this);
  }

  /**
   * Iterates over the keys.
   *
   * @returns The keys of the live entries, in insertion order.
   */
  keys(): MapIterator<K> {
    return WeakValueMap.#of(this).keys();
  }

  /**
   * Iterates over the values.
   *
   * @returns The live values, in insertion order.
   */
  values(): MapIterator<V> {
    return WeakValueMap.#of(this).values();
  }

  /**
   * Iterates over the entries.
   *
   * @returns The live `[key, value]` pairs, in insertion order.
   */
  entries(): MapIterator<[K, V]> {
    return WeakValueMap.#of(this).entries();
  }

  /**
   * Iterates over the entries, as `entries()` does.
   *
   * @returns The live `[key, value]` pairs, in insertion order.
   */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /**
   * Returns the store of a method's `this`. Reading the private field throws if that is a proxy or
   * a wrong receiver, and `selfOf` then deals with both. See internal/receiver.ts.
   */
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
