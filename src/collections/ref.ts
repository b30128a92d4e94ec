import { hasWeakRef } from "../runtime/features.ts";

/** In use, and registered without a token. */
export const YOUNG = 0;
/** In use, and registered with itself as the token. */
export const OLD = 1;
/** Deleted or reclaimed. A slot never comes back: storing its target again makes a new one. */
export const GONE = 2;

/** The record of one entry. It reaches its target only weakly. */
export interface Slot<T> {
  state: number;
  deref(): T | undefined;
}

// Without WeakRef the import must still succeed; no collection can be made, so no Ref is.
const Base = (hasWeakRef ? WeakRef : Object) as WeakRefConstructor;

/** A slot that is its own `WeakRef`, which saves an object and a pointer on every entry. */
export class Ref<T extends WeakKey> extends Base<T> implements Slot<T> {
  state: number = YOUNG;
}
