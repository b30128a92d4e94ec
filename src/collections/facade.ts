// What the public collection classes have in common. Each is a thin front for a store, and, like
// the built-ins, never calls its own methods: a subclass may have overridden them.
import { SELF, Self } from "../internal/receiver.ts";

const CONTENTS = Symbol("contents");

interface Legacy {
  __defineGetter__(key: symbol, get: () => unknown): void;
}

/**
 * Deep equality cannot see `#private` fields, and would call any two collections equal. It does read
 * an own enumerable getter, so this gives a new collection one that returns a `Set` or a `Map`. Pass
 * the same function each time, so that all instances have one shape. It also sets `SELF`.
 */
export function expose<T extends object>(collection: T, contents: (this: T) => object): void {
  // Each takes less than half the time of defineProperty, which counts in a small collection.
  (collection as Record<symbol, unknown>)[SELF] = new Self(collection);
  (collection as Legacy).__defineGetter__(CONTENTS, contents);
}

/** Returns the live contents of a collection, whatever methods its subclass overrides. */
export function contentsOf(collection: object): object {
  return Reflect.get(collection, CONTENTS);
}
