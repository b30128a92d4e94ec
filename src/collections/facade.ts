// What the public collection classes have in common. Each is a thin front for a store, which does
// the work. Like the built-ins, they never call their own methods, because a subclass may have
// overridden those. The top of weak_store.ts has a sketch of this folder.
import { SELF } from "../internal/receiver.ts";
import { checkFunction, checkIterable, isObject, show } from "../internal/checks.ts";

const CONTENTS = Symbol("contents");

function ignoreAssignment(): void {}

/**
 * Gives a new collection the two own properties through which other code can see into it.
 *
 * `SELF` leads from a proxy back to the collection. It is not enumerable, so `Object.assign` does
 * not copy it and deep equality does not follow it.
 *
 * `CONTENTS` is for deep equality, which cannot see `#private` fields and would otherwise treat any
 * two collections as equal. It must be enumerable for that, so `Object.assign(a, b)` assigns to it.
 * The setter ignores the value, and the call changes nothing, as with a built-in `Set`.
 *
 * @param contents Returns the live contents as a `Set` or a `Map`. Pass the same function for all
 * instances of a class, so that they share one hidden class in V8.
 */
export function addOwnProperties<T extends object>(
  collection: T,
  contents: (this: T) => object,
): void {
  Object.defineProperty(collection, SELF, { value: collection, configurable: true });
  Object.defineProperty(collection, CONTENTS, {
    get: contents,
    set: ignoreAssignment,
    enumerable: true,
    configurable: true,
  });
}

/** Returns the live contents of a collection, whatever methods its subclass overrides. */
export function contentsOf(collection: object): object {
  return Reflect.get(collection, CONTENTS);
}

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
