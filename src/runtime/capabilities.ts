import { hasFinalization, hasSymbolKeys, hasWeakRef } from "./features.ts";

/**
 * Tells which weak-reference features this runtime has.
 *
 * - `weakRef`: `WeakRef`, which the collections and the proxies need.
 * - `finalization`: `FinalizationRegistry`, which DOWN messages need. Without it the collections
 *   sweep dead records as they are written to.
 * - `symbolKeys`: unregistered symbols can be held weakly.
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
