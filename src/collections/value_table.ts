import { checkFunction, checkWeakKey, isWeakKey } from "../internal/checks.ts";
import { liveIterator, readTarget } from "./live_iterator.ts";
import { Reaper } from "./reaper.ts";
import { Ref } from "./ref.ts";

/** The key of a ref that has left the table. A stale registration must not hold the real one. */
export const GONE = {} as never;

export class KeyedRef<K, V extends WeakKey> extends Ref<V> {
  key: K;

  constructor(key: K, value: V) {
    super(value);
    this.key = key;
  }
}

/** `Map` has no key -0. */
export function canonical<K>(key: K): K {
  return key === 0 ? 0 as K : key;
}

function readKey<K, V extends WeakKey>(_: V, ref: KeyedRef<K, V>): K {
  return ref.key;
}

function readEntry<K, V extends WeakKey>(value: V, ref: KeyedRef<K, V>): [K, V] {
  return [ref.key, value];
}

/** The store of `WeakValueMap`. Its `Map` gives the order and the rules of iteration. */
export class ValueTable<K, V extends WeakKey> extends Reaper<KeyedRef<K, V>> {
  protected readonly index: Map<K, KeyedRef<K, V>> = new Map();

  /** The public class, for errors and logs. */
  protected get name(): string {
    return "WeakValueMap";
  }

  get size(): number {
    return this.index.size;
  }

  get(key: K): V | undefined {
    return this.index.get(key)?.deref();
  }

  has(key: K): boolean {
    return this.index.get(key)?.deref() !== undefined;
  }

  /** Returns the record that holds `value` now. */
  set(key: K, value: V): KeyedRef<K, V> {
    if (!isWeakKey(value)) checkWeakKey(value, "use", ` as a value of ${this.name}`);
    const old = this.index.get(key);
    const oldValue = old?.deref();
    if (oldValue === value) return old!;
    // A dead entry is no longer there, so the new one goes to the end.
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

  /** Stores a value for `getOrInsert` or `getOrInsertComputed`, which found none. */
  protected insert(key: K, value: V): void {
    this.set(key, value);
  }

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
