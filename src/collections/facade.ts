// What the public collection classes have in common. Each is a thin front for a store, and, like
// the built-ins, never calls its own methods: a subclass may have overridden them.
import { SELF } from "../runtime/receiver.ts";

const CONTENTS = Symbol("contents");

/**
 * Gives a new collection its own properties. Deep equality cannot see `#private` fields, and would
 * call any two collections equal; it does read the getter `contents`, which returns a `Set` or a
 * `Map`. Pass a top-level function, so that all instances have one shape.
 */
export function expose<T extends object>(collection: T, contents: (this: T) => object): void {
  Object.defineProperty(collection, SELF, { value: collection });
  Object.defineProperty(collection, CONTENTS, { get: contents, enumerable: true });
}

/** Returns the live contents of a collection, whatever methods its subclass overrides. */
export function contentsOf(collection: object): object {
  return Reflect.get(collection, CONTENTS);
}
