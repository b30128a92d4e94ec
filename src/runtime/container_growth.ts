import { host } from "./host.ts";

/**
 * How many times the entries of an array, a `Map` or a `Set` can double before it must take more
 * memory. V8 at most doubles a full container, and JavaScriptCore makes a small one four times as large.
 */
export function doublingsPerResize(): number {
  return host.Bun ? 2 : 1;
}
