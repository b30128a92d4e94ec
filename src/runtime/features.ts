export const hasWeakRef: boolean = typeof WeakRef === "function";
export const hasFinalization: boolean = typeof FinalizationRegistry === "function";

let symbolKeys: boolean | undefined;

export function hasSymbolKeys(): boolean {
  try {
    return symbolKeys ??= !!new WeakMap().set(Symbol(), 0);
  } catch {
    return symbolKeys = false;
  }
}

export function missingFeature(action: string, feature: string): Error {
  return new Error(`Cannot ${action}: this runtime has no ${feature}`);
}
