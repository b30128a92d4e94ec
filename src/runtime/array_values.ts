import { builtin, host } from "./host.ts";

/**
 * Does what `Object.values` does, for a long array. V8 simply copies the items, but JavaScriptCore
 * first makes a string of each index, which takes seconds for a few million. On Bun, a comparison
 * with a copy shows far sooner that the array has nothing but its items.
 */
export function valuesOfLongArray(array: readonly unknown[]): unknown[] {
  const { filter, slice } = Array.prototype;
  const hasOnlyItems = host.Bun && builtin("util")?.isDeepStrictEqual(array, slice.call(array));
  return hasOnlyItems ? filter.call(array, () => true) : Object.values(array);
}
