import type { Equality } from "../equality/equality.ts";
import { checkFunction, checkOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { instanceBehind, selfOf } from "../internal/receiver.ts";
import { addOwnProperties, contentsOf, fill } from "./facade.ts";
import { checkKey, KeyTable } from "./key_table.ts";
import { liveIterator, readTarget, type Slot } from "./live_iterator.ts";

/**
 * The options of {@linkcode WeakKeyMap}.
 *
 * @typeParam K The type of the keys.
 */
export interface WeakKeyMapOptions<K> {
  /**
   * The rule that compares all keys, such as {@linkcode structural}. Without one, keys compare by
   * identity, unless they have both `hashCode()` and `equals(other)`.
   *
   * @default {undefined}
   */
  equality?:
    | Equality<NoInfer<K>>
    // This second form lets TypeScript infer the key type from the rule when there are no entries
    // to infer it from.
    | { hash: (key: K) => number | string; equals: (a: K, b: K) => boolean };
}

const NAME = "WeakKeyMap";
const CALL = "new WeakKeyMap(entries, { equality })";
const OPTIONS = ["equality"];

function readValue<K extends WeakKey, V>(key: K, slot: Slot<K>, table: KeyTable<K, V>): V {
  return table.valueAt(slot, key);
}

function readEntry<K extends WeakKey, V>(key: K, slot: Slot<K>, table: KeyTable<K, V>): [K, V] {
  return [key, table.valueAt(slot, key)];
}

/**
 * Yields each entry once for every live key that it has in `table`, so that a copy of the map gets
 * all of those keys.
 */
function* underEveryKey<K extends WeakKey, V>(
  entries: Iterable<readonly [K, V]>,
  table: KeyTable<K, V>,
): Iterable<[K, V]> {
  for (const [oldest, value] of entries) {
    for (const key of table.keysLike(oldest)) yield [key, value];
  }
}

/**
 * A `Map` that does not keep its keys alive, and that can compare them by equality.
 *
 * Keys must be objects or unregistered symbols (those not made by `Symbol.for`). They compare by
 * identity, unless they have both `hashCode()` and `equals(other)` or the map is given an
 * {@linkcode Equality}. An entry lives while any key object that it was stored under lives, and a
 * value that refers to its own key does not keep the entry alive. Do not change a key in a way that
 * changes what it equals.
 *
 * Every method that takes a key passes on an error from the equality, such as the `RangeError` of
 * {@linkcode structural} for a key that is too deep, and then changes nothing.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 *
 * @example
 * ```ts
 * import { structural, WeakKeyMap } from "@weak/ref";
 * import { assertEquals, assertStrictEquals } from "@std/assert";
 *
 * const labels = new WeakKeyMap<number[], string>(null, { equality: structural });
 * const origin = [0, 0];
 * labels.set(origin, "origin");
 * assertEquals(labels.get([0, 0]), "origin");
 * assertStrictEquals(labels.getKey([0, 0]), origin);
 * ```
 */
export class WeakKeyMap<K extends WeakKey = WeakKey, V = unknown> {
  readonly #keyTable: KeyTable<K, V>;

  /**
   * Creates a map.
   *
   * If `entries` is a `WeakKeyMap`, each entry is copied under all of its live keys. Spreading that
   * map first would give only the oldest key of each entry.
   *
   * @param entries The `[key, value]` pairs to start with. Without them the map is empty.
   * @param options The rule that compares keys.
   * @throws {TypeError} If `entries` is not an iterable of pairs, a key cannot be held weakly, or
   * `options.equality` lacks `hash` or `equals`.
   * @throws {Error} If the runtime has no `WeakRef`.
   */
  constructor(entries?: Iterable<readonly [K, V]> | null, options?: WeakKeyMapOptions<K>) {
    checkOptions(options, "create WeakKeyMap", OPTIONS);
    this.#keyTable = new KeyTable(options?.equality);
    addOwnProperties(this, WeakKeyMap.#contents);
    const original = instanceBehind(entries as WeakKeyMap<K, V>, WeakKeyMap);
    fill(this, original ? underEveryKey(entries!, original.#keyTable) : entries, NAME, CALL);
  }

  /**
   * How many entries there are. Reading it takes constant time and keeps nothing alive.
   *
   * It counts garbage until the engine collects that, and a moment longer. `prune().size` leaves
   * out all that has been collected.
   */
  get size(): number {
    return WeakKeyMap.#of(this).size;
  }

  /** `"WeakKeyMap"`. */
  declare readonly [Symbol.toStringTag]: string;

  /**
   * Looks up the value under a key or an equal key.
   *
   * @param key The key to look up.
   * @returns The value, or `undefined` if there is no such entry.
   */
  get(key: K): V | undefined {
    return WeakKeyMap.#of(this).find(key)?.value;
  }

  /**
   * Tells whether there is an entry under a key or an equal key.
   *
   * @param key The key to look up.
   * @returns `true` if there is such an entry.
   */
  has(key: K): boolean {
    return WeakKeyMap.#of(this).find(key) !== undefined;
  }

  /**
   * Looks up the key object that is stored in the map.
   *
   * @param key The key to look up.
   * @returns The oldest live stored key that equals `key`, or `undefined` if there is none.
   */
  getKey(key: K): K | undefined {
    const table = WeakKeyMap.#of(this);
    const entry = table.find(key);
    return entry && table.oldestKey(key, entry);
  }

  /**
   * Stores a value. An entry under an equal key is overwritten and keeps its position, and from now
   * on `key` keeps that entry alive too.
   *
   * @param key An object or an unregistered symbol.
   * @param value The value, which may refer to `key`.
   * @returns This map.
   * @throws {TypeError} If `key` cannot be held weakly.
   */
  set(key: K, value: V): this {
    WeakKeyMap.#of(this).set(key, value);
    return this;
  }

  /**
   * Looks up a value, and stores the given one if there is none. Either way, `key` keeps the entry
   * alive from now on.
   *
   * @param key An object or an unregistered symbol.
   * @param value The value to store if there is no entry.
   * @returns The value that the entry now has.
   * @throws {TypeError} If `key` cannot be held weakly.
   */
  getOrInsert(key: K, value: V): V {
    return WeakKeyMap.#of(this).getOrInsert(key, value).value;
  }

  /**
   * Like `getOrInsert`, but computes the value, and only if there is no entry.
   *
   * @param key An object or an unregistered symbol.
   * @param compute Gets `key` and returns the value to store. If it throws, nothing is stored.
   * @returns The value that the entry now has.
   * @throws {TypeError} If `key` cannot be held weakly, or `compute` is not a function.
   */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    const table = WeakKeyMap.#of(this);
    checkKey(key);
    checkFunction(compute, "compute a value for WeakKeyMap");
    const entry = table.find(key);
    if (entry) return table.addKey(key, entry).value;
    const value = compute(key);
    table.set(key, value);
    return value;
  }

  /**
   * Removes the entry under a key or an equal key.
   *
   * @param key The key to look up.
   * @returns `true` if there was such an entry.
   */
  delete(key: K): boolean {
    return WeakKeyMap.#of(this).delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    WeakKeyMap.#of(this).clear();
  }

  /**
   * Makes `size` exact, by dropping the entries that were garbage collected and are still counted.
   * It visits all entries, which keeps the live ones alive for the rest of the current event loop
   * turn.
   *
   * @returns This map.
   */
  prune(): this {
    WeakKeyMap.#of(this).prune();
    return this;
  }

  /**
   * Calls a function for each live entry, in insertion order.
   *
   * @param callback Gets the value, the oldest live key and this map.
   * @param thisArg The `this` of each call.
   * @throws {TypeError} If `callback` is not a function.
   */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    const entries = liveIterator(NAME, WeakKeyMap.#of(this), readEntry<K, V>);
    checkFunction(callback, "iterate over WeakKeyMap");
    for (const [key, value] of entries) callback.call(thisArg, value, key, this);
  }

  /**
   * Iterates over the keys, in insertion order.
   *
   * @returns An iterator that gives the oldest live key of each entry.
   */
  keys(): MapIterator<K> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readTarget<K>);
  }

  /**
   * Iterates over the values, in insertion order.
   *
   * @returns An iterator that gives the value of each live entry.
   */
  values(): MapIterator<V> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readValue<K, V>);
  }

  /**
   * Iterates over the live entries, in insertion order.
   *
   * @returns An iterator of `[key, value]` pairs, each with the oldest live key of its entry.
   */
  entries(): MapIterator<[K, V]> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readEntry<K, V>);
  }

  /**
   * The same as `entries()`.
   *
   * @returns An iterator of `[key, value]` pairs.
   */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /**
   * Returns the store of a method's `this`. Reading the private field throws if that is a proxy or
   * a wrong receiver, and catching the error keeps the usual case as fast as a plain field access.
   * See internal/receiver.ts.
   */
  static #of<K extends WeakKey, V>(map: WeakKeyMap<K, V>): KeyTable<K, V> {
    try {
      return map.#keyTable;
    } catch {
      return selfOf(map, WeakKeyMap, "map.get(key)").#keyTable;
    }
  }

  static #contents(this: WeakKeyMap): Map<WeakKey, unknown> {
    return new Map(liveIterator(NAME, WeakKeyMap.#of(this), readEntry<WeakKey, unknown>));
  }
}

WeakKeyMap.prototype[Symbol.iterator] = WeakKeyMap.prototype.entries;
nameClass(WeakKeyMap, NAME, contentsOf);
