import { contentsOf } from "../collections/facade.ts";
import { WeakValueMap } from "../collections/weak_value_map.ts";
import { checkFlag, checkFunction, checkKeep, checkOptions } from "../internal/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../internal/receiver.ts";
import { checkSignal } from "../internal/signals.ts";
import { CacheTable } from "./cache_table.ts";
import type { AbortableLoader } from "./loads.ts";

/**
 * The options of {@linkcode WeakCache}.
 *
 * @typeParam K The type of the keys.
 */
export interface WeakCacheOptions<K> {
  /** How many of the most recently used values are held strongly. It is required, and may be 0. */
  keep: number;
  /**
   * Called once when a key leaves because its value was collected. It is never called for `delete`,
   * `clear` or an overwrite, nor while the key has a live value or a load that could store one. If
   * it throws, the error is reported as uncaught.
   *
   * @default {undefined}
   */
  onCollected?: (key: K) => void;
}

/** The options of {@linkcode WeakCache.getOrLoad}. */
export interface GetOrLoadOptions {
  /**
   * Whether the loader may give `undefined` or `null` to say that there is no such value. The call
   * then resolves with `undefined`, and nothing is stored.
   *
   * @default {false}
   */
  optional?: boolean;
  /**
   * Rejects this call, and no other, with the signal's reason when it is aborted. If this call
   * starts a load, the loader gets a second argument, `{ signal }`. That signal belongs to the
   * load, and is aborted once every caller has given up. A loader that does not take it runs to
   * its end, and its value is stored.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
}

const LOAD = "load a value for WeakCache";
const CACHE_OPTIONS = ["keep", "onCollected"];
const LOAD_OPTIONS = ["optional", "signal"];

/**
 * A {@linkcode WeakValueMap} that also holds its `keep` most recently used values strongly. Unlike
 * an LRU cache, it always finds a value that is still in use. Unlike a weak map, it is not emptied
 * by a garbage collection.
 *
 * `get`, `set` and the `getOr…` methods count as use; `has` and iteration do not. The order of use
 * is approximate. When room is needed, the cache stops holding its oldest value strongly, unless
 * that value has been read since it took its place. In that case it becomes the newest.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 *
 * @example
 * ```ts
 * import { WeakCache } from "@weak/ref";
 * import { assertStrictEquals } from "@std/assert";
 *
 * const users = new WeakCache<number, { id: number }>({ keep: 100 });
 * const load = (id: number) => Promise.resolve({ id });
 * const [first, second] = await Promise.all([users.getOrLoad(7, load), users.getOrLoad(7, load)]);
 * assertStrictEquals(first, second);
 * ```
 */
export class WeakCache<K = unknown, V extends WeakKey = WeakKey> extends WeakValueMap<K, V> {
  readonly #table: CacheTable<K, V>;

  /**
   * Creates an empty cache.
   *
   * @param options How many values to hold strongly, and a callback for those that are collected.
   * @throws {TypeError} If `keep` is not a number, or `onCollected` is not a function.
   * @throws {RangeError} If `keep` is not a whole number of 0 or more.
   * @throws {Error} If the runtime has no `WeakRef`.
   */
  constructor(options: WeakCacheOptions<K>) {
    const example = "new WeakCache({ keep: 100 })";
    checkOptions(options, "create WeakCache", CACHE_OPTIONS);
    const { keep, onCollected } = options ?? {};
    checkKeep(keep, "create WeakCache", example);
    if (onCollected !== undefined) checkFunction(onCollected, "use onCollected");
    const table = new CacheTable<K, V>(keep, onCollected);
    super(table);
    this.#table = table;
  }

  /**
   * Looks up or loads a value as `getOrLoad(key, load)` does, for a caller that may give up. If
   * the loader has taken its signal and every caller gives up, the value is not stored, and the
   * next call loads again. Any other load goes on, is shared and is stored.
   *
   * @param key The key to look up.
   * @param load Gives the value. Its `signal` is aborted once every caller has given up.
   * @param options The `signal` with which this caller gives up.
   * @returns A promise of the value. It rejects with the reason of the signal, with the loader's
   * error, or with the error below.
   * @throws {TypeError} If `load` is not a function, `options` is invalid, or the loader gives
   * something that cannot be held weakly.
   */
  getOrLoad(
    key: K,
    load: (key: K, context: { signal: AbortSignal }) => V | PromiseLike<V>,
    options: { signal: AbortSignal; optional?: false },
  ): Promise<V>;
  /**
   * The same, with a loader that may find nothing.
   *
   * @param key The key to look up.
   * @param load Gives the value, or `undefined` or `null` if there is none.
   * @param options The `signal` with which this caller gives up, and `optional`.
   * @returns A promise of the value, or of `undefined` if the loader found none. It rejects as
   * above.
   * @throws {TypeError} If `load` is not a function, `options` is invalid, or the loader gives a
   * value other than `undefined` or `null` that cannot be held weakly.
   */
  getOrLoad(
    key: K,
    load: (
      key: K,
      context: { signal: AbortSignal },
    ) => V | null | undefined | PromiseLike<V | null | undefined>,
    options: GetOrLoadOptions & { signal: AbortSignal },
  ): Promise<V | undefined>;
  /**
   * The same, for a `signal` that may be `undefined`, and so for a loader that takes only the key.
   *
   * @param key The key to look up.
   * @param load Gives the value.
   * @param options The `signal` with which this caller gives up, if any.
   * @returns A promise of the value. It rejects as above.
   * @throws {TypeError} If `load` is not a function, `options` is invalid, or the loader gives
   * something that cannot be held weakly.
   */
  getOrLoad(
    key: K,
    load: (key: K) => V | PromiseLike<V>,
    options: { signal: AbortSignal | undefined; optional?: false },
  ): Promise<V>;
  /**
   * Looks up or loads a value as `getOrLoad(key, load)` does, with a loader that may find nothing.
   *
   * @param key The key to look up.
   * @param load Gives the value, or `undefined` or `null` if there is none.
   * @param options Set `optional` to `true` to let the loader find nothing.
   * @returns A promise of the value, or of `undefined` if the loader found none, in which case
   * nothing is stored. It rejects with the loader's error, or with the error below.
   * @throws {TypeError} If `load` is not a function, `options` is invalid, or the loader gives a
   * value other than `undefined` or `null` that cannot be held weakly.
   */
  getOrLoad(
    key: K,
    load: (key: K) => V | null | undefined | PromiseLike<V | null | undefined>,
    options: GetOrLoadOptions,
  ): Promise<V | undefined>;
  /**
   * Resolves with the value under `key`, after loading and storing it if there was none. Calls for
   * one key share one load, and a failure is not stored.
   *
   * If `getOrInsert` or `getOrInsertComputed` stores a value during the load, the callers get that
   * value. A `set`, `delete` or `clear` during the load wins: the callers get the loaded value, and
   * it is not stored.
   *
   * @param key The key to look up.
   * @param load Gives the value for a key that has none.
   * @returns A promise of the value. It rejects with the loader's error, or with the error below.
   * @throws {TypeError} If `load` is not a function, or gives something that cannot be held weakly.
   */
  getOrLoad(
    key: K,
    load: (key: K) => V | PromiseLike<V>,
  ): Promise<V>;
  getOrLoad(
    key: K,
    load: AbortableLoader<K, V>,
    options?: GetOrLoadOptions,
  ): Promise<V | undefined> {
    try {
      const table = selfOf(this, WeakCache, "cache.getOrLoad(key, load)").#table;
      checkFunction(load, LOAD, "; write cache.getOrLoad(key, () => find(key))");
      checkOptions(options, LOAD, LOAD_OPTIONS);
      const { optional = false, signal } = options ?? {};
      checkFlag(optional, "optional", LOAD);
      checkSignal(signal, LOAD);
      return table.getOrLoad(key, load, optional, signal);
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

nameClass(WeakCache, "WeakCache", contentsOf);
