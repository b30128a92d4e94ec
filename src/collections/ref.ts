import { hasWeakRef } from "../runtime/features.ts";

/**
 * The base of a record that is its own `WeakRef`, which saves an object on every entry. Without
 * `WeakRef` the import must still succeed; no collection can be made, so no record is.
 */
export const Ref = (hasWeakRef ? WeakRef : Object) as WeakRefConstructor;
