// What the public collection classes have in common. Each is a thin front for a store, which does
// the work. Like the built-ins, they never call their own methods, because a subclass may have
// overridden those. The top of weak_store.ts has a sketch of this folder.
import { SELF } from "../internal/receiver.ts";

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
