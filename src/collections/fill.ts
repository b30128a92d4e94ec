import { checkFunction, checkIterable, isObject, show } from "../internal/checks.ts";

/**
 * Stores the entries that were passed to a map's constructor. As `Map` does, it calls the map's
 * `set` method, which a subclass may have overridden.
 *
 * @param name The name of the class, for errors.
 * @param example A correct call of the constructor, for errors.
 */
export function fill<K, V>(
  map: { set(key: K, value: V): unknown },
  entries: Iterable<readonly [K, V]> | null | undefined,
  name: string,
  example: string,
): void {
  if (entries === undefined || entries === null) return;
  const { set } = map;
  checkFunction(set, `create ${name}`);
  checkIterable(entries, `create ${name}`, example);
  for (const entry of entries) {
    if (!isObject(entry)) {
      throw new TypeError(`Cannot create ${name}: ${show(entry)} is not a [key, value] pair`);
    }
    set.call(map, entry[0], entry[1]);
  }
}
