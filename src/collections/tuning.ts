// How much waste a store tolerates before it spends time on cleaning up, and how it shrinks.

// `WeakStore` sweeps once its stale registrations exceed SPARE_STALE plus an allowance for each
// record. The next three constants are that allowance, for three different occasions.
export const SPARE_STALE = 32;
/** Adding makes memory grow, so this limit is tight. */
export const STALE_WHEN_ADDING = 2;
/** Removing only delays giving memory back, so a loose limit is safe and keeps removal cheap. */
export const STALE_WHEN_REMOVING = 64;
/**
 * This applies in a runtime without finalizers. There, a dead record stays in the store until a
 * sweep, which visits every record and reclaims the dead ones. An insert adds one to both the size
 * and the stale count, so this must be below 1 for inserts ever to cause a sweep.
 */
export const STALE_WITHOUT_FINALIZERS = 0.5;

// `OrderedSlots` compacts its array once the length, holes included, exceeds SPARE_SLOTS plus
// SLOTS_PER_ENTRY for each entry.
export const SPARE_SLOTS = 8;
export const SLOTS_PER_ENTRY = 4;

/** The size up to which an index is so small that shrinking it is not worth the time. */
export const WORTH_SHRINKING = 256;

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
