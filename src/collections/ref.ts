import { hasWeakRef } from "../runtime/features.ts";

/**
 * The base class of a record that is itself a `WeakRef`, which saves one object on every entry.
 *
 * In a runtime without `WeakRef` this is `Object`, so that the subclasses can still be declared and
 * the import succeeds. They are never constructed there, because creating a collection throws.
 */
export const Ref = (hasWeakRef ? WeakRef : Object) as WeakRefConstructor;
