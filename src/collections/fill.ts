import { isObject, show } from "../runtime/checks.ts";

/** Stores the entries given to a constructor, reading each one as `Map` does. */
export function fill<K, V>(
  map: { set(key: K, value: V): unknown; [Symbol.toStringTag]: string },
  entries: Iterable<readonly [K, V]> | null | undefined,
): void {
  for (const entry of entries ?? []) {
    if (!isObject(entry)) {
      throw new TypeError(
        `Cannot create ${map[Symbol.toStringTag]}: ${show(entry)} is not a [key, value] pair`,
      );
    }
    map.set(entry[0], entry[1]);
  }
}
