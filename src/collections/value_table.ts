import { Reaper } from "./reaper.ts";
import { Ref } from "./ref.ts";

/** The key of a ref that has left the table. A stale registration must not hold the real one. */
const GONE = {} as never;

export class KeyedRef<K, V extends WeakKey> extends Ref<V> {
  key: K;

  constructor(key: K, value: V) {
    super(value);
    this.key = key;
  }
}

/** The store of `WeakValueMap`. Its `Map` gives the order and the rules of iteration. */
export class ValueTable<K, V extends WeakKey> extends Reaper<KeyedRef<K, V>> {
  readonly index: Map<K, KeyedRef<K, V>> = new Map();

  get size(): number {
    return this.index.size;
  }

  put(key: K, value: V): void {
    const old = this.index.get(key);
    const oldValue = old?.deref();
    if (oldValue === value) return;
    // A dead entry is no longer there, so the new one goes to the end.
    if (old && !oldValue) this.reclaim(old);
    const ref = new KeyedRef(key, value);
    this.index.set(key, ref);
    if (oldValue) {
      old!.key = GONE; // The key now belongs to the new ref.
      this.remove(old!);
    }
    this.watch(value, ref);
  }

  override clear(): void {
    super.clear();
    for (const ref of this.ids()) ref.key = GONE;
    this.index.clear();
  }

  reclaim(ref: KeyedRef<K, V>): void {
    if (ref.key !== GONE) this.index.delete(ref.key);
    ref.key = GONE;
  }

  cursor(): MapIterator<KeyedRef<K, V>> {
    return this.index.values();
  }

  advance(cursor: MapIterator<KeyedRef<K, V>>): KeyedRef<K, V> | undefined {
    return cursor.next().value;
  }

  protected ids(): MapIterator<KeyedRef<K, V>> {
    return this.index.values();
  }

  protected refOf(ref: KeyedRef<K, V>): WeakRef<V> {
    return ref;
  }
}
