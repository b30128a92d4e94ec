import { checkFunction, checkWeakKey, isWeakKey } from "../internal/checks.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { Ref, WeakStore } from "./weak_store.ts";

/**
 * Replaces the key of a ref that has left the table. A `FinalizationRegistry` may hold that ref for
 * as long as its value lives, and must not keep the real key alive meanwhile.
 */
export const GONE = {} as never;

/** The record of one entry: a weak reference to the value, which also holds the key. */
export class KeyedRef<K, V extends WeakKey> extends Ref<V> {
  key: K;

  constructor(key: K, value: V) {
    super(value);
    this.key = key;
  }
}

/** Turns -0 into 0, as `Map` does with its keys. */
export function canonical<K>(key: K): K {
  return key === 0 ? 0 as K : key;
}

function readKey<K, V extends WeakKey>(_: V, ref: KeyedRef<K, V>): K {
  return ref.key;
}

function readEntry<K, V extends WeakKey>(value: V, ref: KeyedRef<K, V>): [K, V] {
  return [ref.key, value];
}

/**
 * The store behind a `WeakValueMap`. Its records are in a built-in `Map`, which gives it insertion
 * order and the usual behaviour when entries change during iteration.
 */
export class ValueTable<K, V extends WeakKey> extends WeakStore<KeyedRef<K, V>>
  implements Iterable<[K, V]> {
  protected readonly index: Map<K, KeyedRef<K, V>> = new Map();

  /** The name of the public class, which errors and iterators show. */
  protected get name(): string {
    return "WeakValueMap";
  }

  get size(): number {
    return this.index.size;
  }

  get(key: K): V | undefined {
    const ref = this.index.get(key);
    return ref && this.valueOrReclaim(ref);
  }

  has(key: K): boolean {
    const ref = this.index.get(key);
    return ref !== undefined && this.valueOrReclaim(ref) !== undefined;
  }

  /** Stores `value`, and returns its record. */
  set(key: K, value: V): KeyedRef<K, V> {
    // The test is repeated here so that a valid call does not build the text of the error.
    if (!isWeakKey(value)) checkWeakKey(value, "use", ` as a value of ${this.name}`);
    const old = this.index.get(key);
    const oldValue = old?.deref();
    if (oldValue === value) return old!;
    // An entry whose value was collected counts as absent, so the new one goes to the end.
    if (old && !oldValue) this.reclaim(old);
    const ref = this.record(canonical(key), value);
    this.index.set(key, ref);
    if (oldValue) {
      old!.key = GONE; // The key now belongs to the new ref.
      this.remove(old!);
    }
    this.watch(value, ref);
    return ref;
  }

  getOrInsert(key: K, value: V): V {
    const found = this.get(key);
    if (found) return found;
    this.insert(key, value);
    return value;
  }

  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    checkFunction(compute, "compute a value");
    const found = this.get(key);
    if (found) return found;
    const value = compute(canonical(key));
    this.insert(key, value);
    return value;
  }

  delete(key: K): boolean {
    const ref = this.index.get(key);
    if (!ref) return false;
    this.remove(ref);
    return ref.deref() !== undefined;
  }

  override clear(): void {
    super.clear();
    for (const ref of this.ids()) ref.key = GONE;
    this.index.clear();
  }

  forEach<M>(callback: (value: V, key: K, map: M) => void, thisArg: unknown, map: M): void {
    checkFunction(callback, `iterate over ${this.name}`);
    for (const [key, value] of this.entries()) callback.call(thisArg, value, key, map);
  }

  keys(): MapIterator<K> {
    return liveIterator(this.name, this, readKey<K, V>);
  }

  values(): MapIterator<V> {
    return liveIterator(this.name, this, readTarget<V>);
  }

  entries(): MapIterator<[K, V]> {
    return liveIterator(this.name, this, readEntry<K, V>);
  }

  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  reclaim(ref: KeyedRef<K, V>): void {
    if (ref.key !== GONE) this.index.delete(ref.key);
    ref.key = GONE;
  }

  cursor(): MapIterator<KeyedRef<K, V>> {
    return this.ids();
  }

  advance(cursor: MapIterator<KeyedRef<K, V>>): KeyedRef<K, V> | undefined {
    return cursor.next().value;
  }

  reclaimPassed(ref: KeyedRef<K, V>): void {
    this.reclaim(ref);
  }

  /** Returns a record's value, or reclaims it, so that `size` agrees with what a lookup found. */
  protected valueOrReclaim(ref: KeyedRef<K, V>): V | undefined {
    const value = ref.deref();
    if (value === undefined) this.reclaim(ref);
    return value;
  }

  /** Stores a value for `getOrInsert` or `getOrInsertComputed`, which found none. */
  protected insert(key: K, value: V): void {
    this.set(key, value);
  }

  /** Creates the record of a new entry. A subclass may add fields to it. */
  protected record(key: K, value: V): KeyedRef<K, V> {
    return new KeyedRef(key, value);
  }

  protected ids(): MapIterator<KeyedRef<K, V>> {
    return this.index.values();
  }

  protected refOf(ref: KeyedRef<K, V>): WeakRef<V> {
    return ref;
  }
}
