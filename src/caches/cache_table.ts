import { canonical, GONE, KeyedRef, ValueTable } from "../collections/value_table.ts";
import { checkFunction, isWeakKey, show } from "../runtime/checks.ts";
import { reportUncaught } from "../runtime/jobs.ts";
import { type Listed, Recent } from "./recent.ts";

class CacheRef<K, V extends WeakKey> extends KeyedRef<K, V> implements Listed<CacheRef<K, V>> {
  /** The value, while it is among the recently used. */
  kept: V | undefined;
  /** Since it took its place in the list. A flag makes a hit cheaper than a move would. */
  wasRead = false;
  older: CacheRef<K, V> | undefined;
  newer: CacheRef<K, V> | undefined;
}

interface Load<V> {
  promise: Promise<V>;
  /** Whether the key's former value was collected, which is reported if the load fails. */
  followsCollection: boolean;
}

/** The store of `WeakCache`. */
export class CacheTable<K, V extends WeakKey> extends ValueTable<K, V> {
  readonly #recent: Recent<CacheRef<K, V>>;
  readonly #onCollected: ((key: K) => void) | undefined;
  /** The loads whose values will be stored. A write to the key takes its load out. */
  readonly #loads = new Map<K, Load<V>>();
  /** Keys to report. Not at once: a write may find a dead entry, and be only half done by then. */
  readonly #collected = new Set<K>();

  constructor(keep: number, onCollected: ((key: K) => void) | undefined) {
    super();
    this.#recent = new Recent(keep);
    this.#onCollected = onCollected;
  }

  protected override get name(): string {
    return "WeakCache";
  }

  override get(key: K): V | undefined {
    const ref = this.index.get(key) as CacheRef<K, V> | undefined;
    if (ref === undefined) return undefined;
    if (ref.kept !== undefined) {
      ref.wasRead = true;
      return ref.kept;
    }
    const value = ref.deref();
    if (value !== undefined) this.#keep(ref, value);
    return value;
  }

  override set(key: K, value: V): KeyedRef<K, V> {
    const ref = super.set(key, value) as CacheRef<K, V>;
    this.#overrule(key);
    if (ref.kept === undefined) this.#keep(ref, value);
    else this.#recent.touch(ref);
    return ref;
  }

  getOrLoad(key: K, loader: (key: K) => V | PromiseLike<V>): Promise<V> {
    checkFunction(loader, "load a value for WeakCache");
    const found = this.get(key);
    if (found !== undefined) return Promise.resolve(found);
    return this.#loads.get(key)?.promise ?? this.#startLoad(canonical(key), loader);
  }

  override delete(key: K): boolean {
    this.#overrule(key);
    return super.delete(key);
  }

  override clear(): void {
    for (const ref of this.ids()) this.#letGo(ref as CacheRef<K, V>);
    this.#loads.clear();
    this.#collected.clear();
    super.clear();
  }

  override prune(): void {
    super.prune();
    this.#report();
  }

  /** Takes out an entry that was deleted or overwritten, so that `reclaim` does not report it. */
  override remove(ref: KeyedRef<K, V>): void {
    this.#letGo(ref as CacheRef<K, V>);
    super.reclaim(ref);
    super.remove(ref);
  }

  override reclaim(ref: KeyedRef<K, V>): void {
    const { key } = ref;
    super.reclaim(ref);
    if (key !== GONE) this.#noteCollected(key);
  }

  protected override record(key: K, value: V): KeyedRef<K, V> {
    return new CacheRef(key, value);
  }

  #keep(ref: CacheRef<K, V>, value: V): void {
    // What was read gets a second chance.
    for (let next = this.#recent.nextToGo; next?.wasRead; next = this.#recent.nextToGo) {
      next.wasRead = false;
      this.#recent.touch(next);
    }
    ref.kept = value;
    const evicted = this.#recent.add(ref);
    if (evicted) evicted.kept = undefined;
  }

  #letGo(ref: CacheRef<K, V>): void {
    ref.kept = undefined; // The registry may hold the ref for as long as its value lives.
    this.#recent.remove(ref);
  }

  /** A write wins over a load, and over a report that is still to be made. */
  #overrule(key: K): void {
    if (this.#loads.size > 0) this.#loads.delete(key);
    if (this.#collected.size > 0) this.#collected.delete(key);
  }

  #startLoad(key: K, loader: (key: K) => V | PromiseLike<V>): Promise<V> {
    let begin!: (outcome: Promise<V>) => void;
    const promise = new Promise<V>((resolve) => begin = resolve);
    const load = { promise, followsCollection: this.#collected.delete(key) };
    // Before the loader runs, since it may use the cache.
    this.#loads.set(key, load);
    begin(this.#run(key, loader, load));
    return promise;
  }

  async #run(key: K, loader: (key: K) => V | PromiseLike<V>, load: Load<V>): Promise<V> {
    try {
      const loading = loader(key);
      if (loading === load.promise) {
        throw new TypeError("Cannot load a value for WeakCache: the loader waits for its own key");
      }
      const value = await loading;
      if (!isWeakKey(value)) {
        throw new TypeError(
          `Cannot load a value for WeakCache: the loader gave ${
            show(value)
          }, which cannot be held weakly`,
        );
      }
      if (this.#loads.get(key) === load) this.set(key, value);
      return value;
    } catch (error) {
      if (this.#loads.get(key) === load) {
        this.#loads.delete(key);
        if (load.followsCollection) this.#noteCollected(key);
      }
      throw error;
    }
  }

  #noteCollected(key: K): void {
    if (!this.#onCollected) return;
    const load = this.#loads.get(key);
    if (load) {
      load.followsCollection = true;
      return;
    }
    if (this.#collected.size === 0) void Promise.resolve().then(() => this.#report());
    this.#collected.add(key);
  }

  #report(): void {
    const onCollected = this.#onCollected;
    for (const key of this.#collected) {
      this.#collected.delete(key);
      try {
        onCollected!(key);
      } catch (error) {
        reportUncaught(error);
      }
    }
  }
}
