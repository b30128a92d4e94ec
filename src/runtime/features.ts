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
