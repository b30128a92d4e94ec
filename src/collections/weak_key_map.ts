import type { Equality } from "../equality/equality.ts";
import { checkFunction, checkOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { instanceBehind, selfOf } from "../internal/receiver.ts";
import { contentsOf, expose } from "./facade.ts";
import { fill } from "./fill.ts";
import { checkKey, KeyTable } from "./key_table.ts";
import { liveIterator, readTarget, type Slot } from "./live_iterator.ts";

const NAME = "WeakKeyMap";
const CALL = "new WeakKeyMap(entries, { equality })";

function checkMapOptions(options: object | undefined): void {
  checkOptions(options, `create ${NAME}`);
  if (options && "equals" in options && !("equality" in options)) {
    throw new TypeError(`Cannot create ${NAME}: an equality is not the options; write ${CALL}`);
  }
}

function readValue<K extends WeakKey, V>(key: K, slot: Slot<K>, table: KeyTable<K, V>): V {
  return table.valueAt(slot, key);
}

function readEntry<K extends WeakKey, V>(key: K, slot: Slot<K>, table: KeyTable<K, V>): [K, V] {
  return [key, table.valueAt(slot, key)];
}

/** Repeats each entry of a map for every key that keeps it alive there. */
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
 * Keys must be objects or unregistered symbols. They compare by identity, unless they have both
 * `hashCode()` and `equals(other)` or the map is given an {@linkcode Equality}. An entry lives while
 * any key object that it was stored under lives, and a value that refers to its own key does not
 * keep the entry alive. Do not change a key in a way that changes what it equals.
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
   * Makes a map of `entries`. With `equality`, that rule compares all keys. If `entries` is a
   * `WeakKeyMap`, each entry is stored under all of its live keys, where a spread gives the oldest.
   */
  constructor(
    entries?: Iterable<readonly [K, V]> | null,
    // The second form lets a rule give the key type where the entries give none, and only there.
    options?: {
      equality?:
        | Equality<NoInfer<K>>
        | { hash: (key: K) => number | string; equals: (a: K, b: K) => boolean };
    },
  ) {
    checkMapOptions(options);
    this.#keyTable = new KeyTable(options?.equality);
    expose(this, WeakKeyMap.#contents);
    const original = instanceBehind(entries as WeakKeyMap<K, V>, WeakKeyMap);
    fill(this, original ? underEveryKey(entries!, original.#keyTable) : entries, NAME, CALL);
  }

  /**
   * How many entries there are, in O(1). It may count collected entries whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return WeakKeyMap.#of(this).size;
  }

  /** `"WeakKeyMap"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Returns the value stored under `key` or an equal key. */
  get(key: K): V | undefined {
    return WeakKeyMap.#of(this).find(key)?.value;
  }

  /** Tells whether a value is stored under `key` or an equal key. */
  has(key: K): boolean {
    return WeakKeyMap.#of(this).find(key) !== undefined;
  }

  /** Returns the oldest live stored key that equals `key`. */
  getKey(key: K): K | undefined {
    const table = WeakKeyMap.#of(this);
    const entry = table.find(key);
    return entry && table.oldestKey(key, entry);
  }

  /**
   * Stores `value`. An entry under an equal key is overwritten in place, and from now on `key`
   * keeps it alive too. Throws a `TypeError` if `key` cannot be held weakly.
   */
  set(key: K, value: V): this {
    WeakKeyMap.#of(this).set(key, value);
    return this;
  }

  /**
   * Returns the value under `key`, after storing `value` if there was none. Either way `key` keeps
   * the entry alive from now on.
   */
  getOrInsert(key: K, value: V): V {
    return WeakKeyMap.#of(this).claim(key, value).value;
  }

  /** Like `getOrInsert`, but calls `compute` for the value, and only if there is none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    const table = WeakKeyMap.#of(this);
    checkKey(key);
    checkFunction(compute, "compute a value for WeakKeyMap");
    const entry = table.find(key);
    if (entry) return table.tie(key, entry).value;
    const value = compute(key);
    table.set(key, value);
    return value;
  }

  /** Removes the entry under `key` or an equal key, and tells whether there was one. */
  delete(key: K): boolean {
    return WeakKeyMap.#of(this).delete(key);
  }

  /** Removes every entry. */
  clear(): void {
    WeakKeyMap.#of(this).clear();
  }

  /** Drops the records of collected entries now. O(n), and pins the others for this job. */
  prune(): this {
    WeakKeyMap.#of(this).prune();
    return this;
  }

  /** Calls `callback` for each live entry, in insertion order. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    const entries = liveIterator(NAME, WeakKeyMap.#of(this), readEntry<K, V>);
    checkFunction(callback, "iterate over WeakKeyMap");
    for (const [key, value] of entries) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the oldest live key of each entry, in insertion order. */
  keys(): MapIterator<K> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readTarget<K>);
  }

  /** Iterates over the values of the live entries, in insertion order. */
  values(): MapIterator<V> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readValue<K, V>);
  }

  /** Iterates over the live `[key, value]` pairs, in insertion order. */
  entries(): MapIterator<[K, V]> {
    return liveIterator(NAME, WeakKeyMap.#of(this), readEntry<K, V>);
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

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
