import { contentsOf } from "../collections/facade.ts";
import { WeakValueMap } from "../collections/weak_value_map.ts";
import { checkFunction } from "../runtime/checks.ts";
import { nameClass } from "../runtime/inspect.ts";
import { selfOf } from "../runtime/receiver.ts";
import { CacheTable } from "./cache_table.ts";
import { checkKeep } from "./recent.ts";

/**
 * A {@linkcode WeakValueMap} that also holds its `keep` most recently used values strongly. A value
 * in use is always found, which an LRU cache cannot promise, and a collection does not empty it.
 *
 * `get`, `set` and the `getOr…` methods count as use; `has` and iteration do not. The order of use is
 * approximate: a value that was read since it was listed is spared once.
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
   * Makes an empty cache.
   *
   * - `keep`: how many values are held strongly. It may be 0.
   * - `onCollected`: called once when a key leaves because its value was collected. Never for
   *   `delete`, `clear` or an overwrite, nor while the key has a live value or a load under way. Its
   *   error is reported as uncaught.
   */
  constructor(options: { keep: number; onCollected?: (key: K) => void }) {
    const keep = options?.keep;
    checkKeep(keep, "create WeakCache", "new WeakCache({ keep: 100 })");
    const { onCollected } = options;
    if (onCollected !== undefined) checkFunction(onCollected, "use onCollected");
    const table = new CacheTable<K, V>(keep, onCollected);
    super(table as never);
    this.#table = table;
  }

  /**
   * Resolves with the value under `key`, after loading and storing it if there was none. Calls for
   * one key share one load, and a failure is not stored. A `set`, `delete` or `clear` during the load
   * wins: the callers get the loaded value, and it is not stored.
   */
  getOrLoad(key: K, load: (key: K) => V | PromiseLike<V>): Promise<V> {
    try {
      return selfOf(this, WeakCache, "cache.getOrLoad(key, load)").#table.getOrLoad(key, load);
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

nameClass(WeakCache, "WeakCache", contentsOf);
