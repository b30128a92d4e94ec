// The store behind a `WeakCache`. It adds three things to the table of a `WeakValueMap`:
//
//   index ────▶ CacheRef ┄┄▶ value   every entry, held weakly
//   #recent ──▶ CacheRef ──▶ value   the `keep` most recently used, held strongly through `kept`
//   #loads ───▶ Load                 the calls of `getOrLoad` that are waiting for a loader
//   #collected                       the keys that `onCollected` has yet to be called with
import { canonical, GONE, KeyedRef, ValueTable } from "../collections/value_table.ts";
import { reasonOf } from "../internal/signals.ts";
import { reportUncaught } from "../runtime/uncaught.ts";
import { type AbortableLoader, Load, type Loader, Loads, TurnPacer } from "./loads.ts";
import { LruList, type LruNode } from "./lru_list.ts";

class CacheRef<K, V extends WeakKey> extends KeyedRef<K, V> implements LruNode<CacheRef<K, V>> {
  /** A strong reference to the value, while it is among the recently used. */
  kept: V | undefined;
  /**
   * Whether the value was read since it took its place in the list. A hit only sets this flag,
   * which is faster than moving the entry, and `#keep` makes the move later if it matters.
   */
  wasRead = false;
  older: CacheRef<K, V> | undefined;
  newer: CacheRef<K, V> | undefined;
}

export class CacheTable<K, V extends WeakKey> extends ValueTable<K, V> {
  readonly #recent: LruList<CacheRef<K, V>>;
  readonly #onCollected: ((key: K) => void) | undefined;
  readonly #loads = new Loads<K, V>();
  readonly #pacer = new TurnPacer();
  /**
   * The keys to pass to `onCollected`. The calls are put off to a microtask, because a dead entry
   * may be found in the middle of a write, when the table is inconsistent and the callback could
   * not safely use it.
   */
  readonly #collected = new Set<K>();
  #isReporting = false;

  constructor(keep: number, onCollected: ((key: K) => void) | undefined) {
    super();
    this.#recent = new LruList(keep);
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
    const value = this.valueOrReclaim(ref);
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

  getOrLoad(
    key: K,
    loader: AbortableLoader<K, V>,
    isOptional: boolean,
    signal: AbortSignal | undefined,
  ): Promise<V | undefined> {
    if (signal?.aborted) return Promise.reject(reasonOf(signal));
    const found = this.get(key);
    if (found !== undefined) return Promise.resolve(found);
    const current = this.#loads.current(key);
    if (current) return current.join(isOptional, signal);

    // The load is listed, and its caller joins it, before the loader runs, because the loader may
    // itself use the cache or abort the caller's signal.
    const load = new Load<V>();
    const start = signal ? this.#withOwnSignal(key, load, loader) : loader as Loader<K, V>;
    const promise = load.join(isOptional, signal);
    load.replacesCollectedValue = this.#collected.delete(key);
    this.#loads.add(key, load);
    void this.#run(canonical(key), start, load);
    return promise;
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

  /**
   * Removes a deleted or overwritten entry. Its key is cleared first, so that `onCollected` is not
   * called for it.
   */
  override remove(ref: KeyedRef<K, V>): void {
    this.#letGo(ref as CacheRef<K, V>);
    super.reclaim(ref);
    super.remove(ref);
  }

  /** Removes an entry whose value was collected, and notes its key for `onCollected`. */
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

  /** Holds `value` strongly, and lets go of the least recently used value if the list is full. */
  #keep(ref: CacheRef<K, V>, value: V): void {
    // An old entry that has been read moves to the newest place instead of being evicted.
    for (let next = this.#recent.nextToEvict; next?.wasRead; next = this.#recent.nextToEvict) {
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

  /**
   * Gives a write to `key` priority over what is pending for that key. A load that is under way
   * will store nothing, and a scheduled call of `onCollected` is cancelled.
   */
  #overrule(key: K): void {
    this.#loads.overrule(key);
    // This runs on every write. Checking the size first usually saves a lookup.
    if (this.#collected.size > 0) this.#collected.delete(key);
  }

  /**
   * Returns a loader that passes on a signal. A loader that has not taken that signal cannot be
   * stopped, so its load goes on for the next caller even if all the others have given up.
   */
  #withOwnSignal(key: K, load: Load<V>, loader: AbortableLoader<K, V>): Loader<K, V> {
    let controller: AbortController | undefined;
    const takeSignal = () => {
      if (controller) return controller.signal;
      const own = controller = new AbortController();
      load.whenAbandoned((reason) => {
        // This comes first, so that a listener that calls `getOrLoad` starts a new load.
        this.#endWithoutValue(canonical(key), load);
        own.abort(reason);
      });
      return own.signal;
    };
    return (key) =>
      loader(key, {
        get signal() {
          return takeSignal();
        },
      });
  }

  async #run(key: K, loader: Loader<K, V>, load: Load<V>): Promise<void> {
    try {
      const loading = loader(key);
      load.checkNotAwaiting(loading);
      const loaded = await loading;
      // Storing makes a `WeakRef`, which holds its value until the program returns to the event
      // loop. A batch of loads that do no I/O would never return there by itself.
      const pause = this.#pacer.step();
      if (pause) await pause;
      const value = load.choose(loaded);
      if (value && this.#loads.finish(key, load)) this.set(key, value);
      load.resolve(value);
    } catch (error) {
      load.reject(error);
    }
    this.#endWithoutValue(key, load);
  }

  /** Takes out a load that will store nothing, if it is still listed. */
  #endWithoutValue(key: K, load: Load<V>): void {
    if (this.#loads.finish(key, load) && load.replacesCollectedValue) this.#noteCollected(key);
  }

  /**
   * Schedules `onCollected` for a key. If the key is being loaded, this is left to the load, which
   * does it only if it ends without a value.
   */
  #noteCollected(key: K): void {
    if (!this.#onCollected) return;
    const load = this.#loads.current(key);
    if (load) {
      load.replacesCollectedValue = true;
      return;
    }
    if (this.#collected.size === 0) void Promise.resolve().then(() => this.#report());
    this.#collected.add(key);
  }

  #report(): void {
    // `onCollected` may call `prune`, which calls this method again. The outer loop then reports
    // the keys that `prune` found, so that the calls never nest.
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
