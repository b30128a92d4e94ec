// The loads that `WeakCache.getOrLoad` has under way. A key has at most one current load, which new
// callers share and whose value will be stored. A write to the key overrules that load: the load
// keeps running for the callers that already wait for it, but its value is not stored.
import { ValueTable } from "../collections/value_table.ts";
import { isWeakKey, show } from "../internal/checks.ts";

type Loaded<V> = V | null | undefined;
export type Loader<K, V> = (key: K) => Loaded<V> | PromiseLike<Loaded<V>>;

/**
 * A box that the overruled loads of one key share. If `getOrInsert` or `getOrInsertComputed` stores
 * a value while they run, it is put here too, so that their callers get it.
 */
interface Inserted<V> {
  value: V | undefined;
}

function loadError(cause: string): TypeError {
  return new TypeError(`Cannot load a value for WeakCache: ${cause}`);
}

function allowNothing<V>(loaded: Loaded<V>): V | undefined {
  return loaded ?? undefined;
}

function refuseNothing<V>(loaded: Loaded<V>): V {
  if (loaded !== undefined && loaded !== null) return loaded;
  throw loadError(
    `the loader gave ${loaded}; if there may be no such value, ` +
      "write getOrLoad(key, load, { optional: true })",
  );
}

/** One run of a loader, with the promises that its callers wait for. */
export class Load<V extends WeakKey> {
  /**
   * Whether the key's former value was garbage collected. If so, and this load stores nothing,
   * `onCollected` is called for the key when the load ends.
   */
  replacesCollectedValue = false;
  /** Set when the load is overruled. */
  inserted: Inserted<V> | undefined;
  resolve!: (value: Loaded<V>) => void;
  reject!: (error: unknown) => void;
  readonly #outcome = new Promise<Loaded<V>>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });
  #optional: Promise<V | undefined> | undefined;
  #required: Promise<V> | undefined;

  /** Callers with and without `optional` may share a load, and each gets what it asked for. */
  promiseFor(isOptional: boolean): Promise<V | undefined> {
    return isOptional
      ? this.#optional ??= this.#outcome.then(allowNothing)
      : this.#required ??= this.#outcome.then(refuseNothing);
  }

  /** Throws if the loader has returned a promise for this very load, which could never settle. */
  checkNotAwaiting(loading: unknown): void {
    if (loading === undefined || (loading !== this.#optional && loading !== this.#required)) return;
    // This promise is about to reject. If only the loader has it, that would be an unhandled
    // rejection.
    (loading as Promise<unknown>).catch(() => {});
    throw loadError("the loader waits for its own key");
  }

  /** Returns what the callers get, now that the loader has given `loaded`. */
  choose(loaded: Loaded<V>): Loaded<V> {
    if (loaded !== undefined && loaded !== null && !isWeakKey(loaded)) {
      throw loadError(`the loader gave ${show(loaded)}, which cannot be held weakly`);
    }
    return this.inserted?.value ?? loaded;
  }
}

/** The loads of one cache, by key. */
export class Loads<K, V extends WeakKey> {
  readonly #current = new Map<K, Load<V>>();
  /**
   * For each key, the box that its overruled loads share. The table holds the boxes weakly, so a
   * load that never settles leaves nothing here once it is collected.
   */
  #overruled: ValueTable<K, Inserted<V>> | undefined;

  current(key: K): Load<V> | undefined {
    return this.#current.get(key);
  }

  add(key: K, load: Load<V>): void {
    this.#current.set(key, load);
  }

  /** Takes out a load that has ended, and tells whether it was still the current one. */
  finish(key: K, load: Load<V>): boolean {
    return this.#current.get(key) === load && this.#current.delete(key);
  }

  /** Makes sure that the current load of `key`, if there is one, will not store its value. */
  overrule(key: K): void {
    const load = this.#current.size > 0 ? this.#current.get(key) : undefined;
    if (load === undefined) return;
    this.#current.delete(key);
    this.#overruled ??= new ValueTable();
    load.inserted = this.#overruled.getOrInsert(key, { value: undefined });
  }

  overruleAll(): void {
    for (const key of this.#current.keys()) this.overrule(key);
  }

  /** Makes the overruled loads of `key` resolve with `value` instead of what they load. */
  offer(key: K, value: V): void {
    const inserted = this.#overruled?.get(key);
    if (inserted === undefined) return;
    inserted.value = value;
    this.#overruled!.delete(key);
  }
}
