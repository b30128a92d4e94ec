/**
 * V8 keeps the table of a `WeakMap` whose keys were collected. It shrinks it only on a `delete` that
 * leaves 16 keys or more, so this lends it some, which nothing holds.
 */
export function shrink(map: WeakMap<WeakKey, unknown>): void {
  for (let i = 0; i < 16; i++) map.set({}, 0);
  map.set(map, 0);
  map.delete(map);
}
