/**
 * Makes V8 give back the memory of a `WeakMap` whose keys were garbage collected.
 *
 * V8 shrinks the table only during a `delete` that leaves at least 16 keys. So this adds 16 keys
 * that nothing else holds, and then adds and deletes one more.
 */
export function shrink(map: WeakMap<WeakKey, unknown>): void {
  for (let i = 0; i < 16; i++) map.set({}, 0);
  map.set(map, 0);
  map.delete(map);
}
