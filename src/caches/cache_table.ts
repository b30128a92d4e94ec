import { canonical, GONE, KeyedRef, ValueTable } from "../collections/value_table.ts";
import { JobPacer } from "../runtime/job_pacer.ts";
import { reportUncaught } from "../runtime/jobs.ts";
import { Load, type Loader, Loads } from "./loads.ts";
import { type Listed, Recent } from "./recent.ts";

class CacheRef<K, V extends WeakKey> extends KeyedRef<K, V> implements Listed<CacheRef<K, V>> {
  /** The value, while it is among the recently used. */
  kept: V | undefined;
  /** Since it took its place in the list. A flag makes a hit cheaper than a move would. */
  wasRead = false;
  older: CacheRef<K, V> | undefined;
  newer: CacheRef<K, V> | undefined;
}

/** The store of `WeakCache`. */
export class CacheTable<K, V extends WeakKey> extends ValueTable<K, V> {
  readonly #recent: Recent<CacheRef<K, V>>;
  readonly #onCollected: ((key: K) => void) | undefined;
  readonly #loads = new Loads<K, V>();
  readonly #pacer = new JobPacer();
  /** Keys to report. Not at once: a write may find a dead entry, and be only half done by then. */
  readonly #collected = new Set<K>();
  #isReporting = false;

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

  getOrLoad(key: K, loader: Loader<K, V>, isOptional: boolean): Promise<V | undefined> {
    const found = this.get(key);
    if (found !== undefined) return Promise.resolve(found);
    const load = this.#loads.current(key) ?? this.#startLoad(canonical(key), loader);
    return load.promiseFor(isOptional);
  }

  override delete(key: K): boolean {
    this.#overrule(key);
    return super.delete(key);
  }

  override clear(): void {
    for (const ref of this.ids()) this.#letGo(ref as CacheRef<K, V>);
    this.#loads.overruleAll();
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

  protected override insert(key: K, value: V): void {
    this.set(key, value);
    this.#loads.offer(key, value);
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
    this.#loads.overrule(key);
    if (this.#collected.size > 0) this.#collected.delete(key);
  }

  #startLoad(key: K, loader: Loader<K, V>): Load<V> {
    const load = new Load<V>();
    load.followsCollection = this.#collected.delete(key);
    // The load is listed before the loader runs, since that may use the cache.
    this.#loads.add(key, load);
    void this.#run(key, loader, load);
    return load;
  }

  async #run(key: K, loader: Loader<K, V>, load: Load<V>): Promise<void> {
    try {
      const loading = loader(key);
      load.checkNotAwaiting(loading);
      const loaded = await loading;
      const pause = this.#pacer.step();
      if (pause) await pause;
      const value = load.choose(loaded);
      if (value && this.#loads.finish(key, load)) this.set(key, value);
      load.resolve(value);
    } catch (error) {
      load.reject(error);
    }
    // If the load is still listed, it has ended without a value.
    if (this.#loads.finish(key, load) && load.followsCollection) this.#noteCollected(key);
  }

  #noteCollected(key: K): void {
    if (!this.#onCollected) return;
    const load = this.#loads.current(key);
    if (load) {
      load.followsCollection = true;
      return;
    }
    if (this.#collected.size === 0) void Promise.resolve().then(() => this.#report());
    this.#collected.add(key);
  }

  #report(): void {
    // `onCollected` may call `prune`. The loop that is under way also reports what that one finds.
    if (this.#isReporting) return;
    this.#isReporting = true;
    const onCollected = this.#onCollected;
    for (const key of this.#collected) {
      this.#collected.delete(key);
      try {
        onCollected!(key);
      } catch (error) {
        reportUncaught(error);
      }
    }
    this.#isReporting = false;
  }
}
