import { hasFinalization, hasSymbolKeys, hasWeakRef } from "./features.ts";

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
