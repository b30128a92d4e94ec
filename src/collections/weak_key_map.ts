import { checkEquality, type Equality, isValue, valueEquality } from "../equality/equality.ts";
import { checkFunction, checkOptions, checkWeakKey, isWeakKey } from "../runtime/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { EqualKeys, type KeyGroup } from "./equal_keys.ts";
import { fill } from "./fill.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { Roster } from "./roster.ts";

/** Held by its keys alone, through the roster's index. The slot never points back here. */
interface Entry<K extends WeakKey, V> {
  value: V;
  /** A serial in the roster, or, if the key compares by equality, its group. */
  readonly slot: number | KeyGroup<K>;
}

function checkKey(key: unknown): void {
  checkWeakKey(key, "use", " as a key of WeakKeyMap");
}

function readValue<K extends WeakKey, V>(key: K, _: unknown, roster: Roster<K, Entry<K, V>>): V {
  return roster.index.get(key)!.value;
}

function readEntry<K extends WeakKey, V>(
  key: K,
  _: unknown,
  roster: Roster<K, Entry<K, V>>,
): [K, V] {
  return [key, readValue(key, _, roster)];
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
  readonly #roster = new Roster<K, Entry<K, V>>();
  readonly #equality: Equality<K> | undefined;
  /** Made for the first key that compares by equality. */
  #equalKeys: EqualKeys<K> | undefined;

  /** Makes a map of `entries`. With `equality`, that rule compares all keys. */
  constructor(entries?: Iterable<readonly [K, V]> | null, options?: { equality?: Equality<K> }) {
    checkOptions(options, "create WeakKeyMap");
    this.#equality = options?.equality;
    if (this.#equality !== undefined) checkEquality(this.#equality);
    fill(this, entries);
  }

  /**
   * How many entries there are, in O(1). It may count collected entries whose finalizer is pending;
   * `prune().size` is exact. Reading it keeps nothing alive.
   */
  get size(): number {
    return this.#roster.size;
  }

  /** `"WeakKeyMap"`. */
  declare readonly [Symbol.toStringTag]: string;

  /** Returns the value stored under `key` or an equal key. */
  get(key: K): V | undefined {
    return this.#find(key)?.value;
  }

  /** Tells whether a value is stored under `key` or an equal key. */
  has(key: K): boolean {
    return this.#find(key) !== undefined;
  }

  /** Returns the oldest live stored key that equals `key`. */
  getKey(key: K): K | undefined {
    const slot = this.#find(key)?.slot;
    return typeof slot === "number" ? key : slot?.deref();
  }

  /**
   * Stores `value`. An entry under an equal key is overwritten in place, and from now on `key`
   * keeps it alive too. Throws a `TypeError` if `key` cannot be held weakly.
   */
  set(key: K, value: V): this {
    this.#claim(key, value).value = value;
    return this;
  }

  /**
   * Returns the value under `key`, after storing `value` if there was none. Either way `key` keeps
   * the entry alive from now on.
   */
  getOrInsert(key: K, value: V): V {
    return this.#claim(key, value).value;
  }

  /** Like `getOrInsert`, but calls `compute` for the value, and only if there is none. */
  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkKey(key);
    checkFunction(compute, "compute a value for WeakKeyMap");
    const entry = this.#find(key);
    if (entry) return this.#tie(key, entry).value;
    const value = compute(key);
    this.set(key, value);
    return value;
  }

  /** Removes the entry under `key` or an equal key, and tells whether there was one. */
  delete(key: K): boolean {
    const slot = this.#find(key)?.slot;
    if (slot === undefined) return false;
    if (typeof slot === "number") {
      this.#roster.index.delete(key);
      this.#roster.remove(slot);
    } else {
      this.#equalKeys!.removeGroup(slot);
    }
    return true;
  }

  /** Removes every entry. */
  clear(): void {
    this.#equalKeys?.clear();
    this.#roster.clear();
  }

  /** Drops the records of collected entries now. O(n), and pins the others for this job. */
  prune(): this {
    this.#equalKeys?.prune();
    this.#roster.prune();
    return this;
  }

  /** Calls `callback` for each live entry, in insertion order. */
  forEach(callback: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    checkFunction(callback, "iterate over WeakKeyMap");
    for (const [key, value] of this) callback.call(thisArg, value, key, this);
  }

  /** Iterates over the oldest live key of each entry, in insertion order. */
  keys(): MapIterator<K> {
    return liveIterator(this.#roster, readTarget<K>);
  }

  /** Iterates over the values of the live entries, in insertion order. */
  values(): MapIterator<V> {
    return liveIterator(this.#roster, readValue<K, V>);
  }

  /** Iterates over the live `[key, value]` pairs, in insertion order. */
  entries(): MapIterator<[K, V]> {
    return liveIterator(this.#roster, readEntry<K, V>);
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** Where `key` is looked up by equality, or `undefined` if it compares by identity. */
  #equalKeysFor(key: K): EqualKeys<K> | undefined {
    if (this.#equality ? !isWeakKey(key) : !isValue(key)) return undefined;
    return this.#equalKeys ??= new EqualKeys(
      this.#equality ?? valueEquality as Equality<WeakKey>,
      this.#roster,
    );
  }

  #find(key: K): Entry<K, V> | undefined {
    const entry = this.#roster.index.get(key);
    if (entry) return entry;
    const keys = this.#equalKeysFor(key);
    const stored = keys?.find(key, keys.hash(key));
    return stored && this.#roster.index.get(stored);
  }

  /** Returns the entry that `key` now keeps alive: the one it had, or a new one with `value`. */
  #claim(key: K, value: V): Entry<K, V> {
    const roster = this.#roster;
    let entry = roster.index.get(key);
    if (entry) return entry;
    checkKey(key);
    const keys = this.#equalKeysFor(key);
    if (keys) {
      const hash = keys.hash(key);
      const stored = keys.find(key, hash);
      entry = stored && roster.index.get(stored);
      if (entry) return this.#tie(key, entry);
      entry = { value, slot: keys.addGroup(key, hash) };
    } else {
      entry = { value, slot: roster.add(key) };
    }
    roster.index.set(key, entry);
    return entry;
  }

  #tie(key: K, entry: Entry<K, V>): Entry<K, V> {
    if (!this.#roster.index.has(key)) {
      this.#equalKeys!.addAlias(key, entry.slot as KeyGroup<K>);
      this.#roster.index.set(key, entry);
    }
    return entry;
  }
}

nameClass(WeakKeyMap, "WeakKeyMap", (map) => new Map(map));
