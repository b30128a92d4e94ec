// Which weak-reference features the runtime had when this library was loaded.

export const hasWeakRef: boolean = typeof WeakRef === "function";
export const hasFinalization: boolean = typeof FinalizationRegistry === "function";
/** Whether an unregistered symbol can be held weakly, as a `WeakMap` key or by a `WeakRef`. */
export const hasSymbolKeys: boolean = (() => {
  try {
    return !!new WeakMap().set(Symbol(), 0);
  } catch {
    return false;
  }
})();

export function missingFeature(action: string, feature: string): Error {
  return new Error(`Cannot ${action}: this runtime has no ${feature}`);
}

/**
 * Tells which weak-reference features this runtime has.
 *
 * - `weakRef`: it has `WeakRef`, which the collections, caches and proxies need.
 * - `finalization`: it has `FinalizationRegistry`, which DOWN messages need. Without it, a
 *   collection drops its dead entries while it is being written to.
 * - `symbolKeys`: it can hold unregistered symbols weakly, and not only objects.
 *
 * @returns An object with one boolean for each of the three features.
 *
 * @example
 * ```ts
 * import { capabilities, WeakValueMap } from "@weak/ref";
 *
 * const cache = capabilities().weakRef ? new WeakValueMap() : new Map();
 * ```
 */
export function capabilities(): { weakRef: boolean; finalization: boolean; symbolKeys: boolean } {
  return { weakRef: hasWeakRef, finalization: hasFinalization, symbolKeys: hasSymbolKeys };
}
