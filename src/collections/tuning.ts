// How much waste a store tolerates before it spends time on cleaning up. The top of reaper.ts
// defines the words.

// A store pays its debt once that exceeds SPARE_DEBT plus one of the amounts below for each record.
export const SPARE_DEBT = 32;
/** Adding makes memory grow, so this limit is tight. */
export const DEBT_WHEN_ADDING = 2;
/** Removing only delays giving memory back, so a loose limit is safe and keeps removal cheap. */
export const DEBT_WHEN_REMOVING = 16;
/**
 * For a runtime without finalizers, where dead records count until a sweep. An insert adds one
 * record and one unit of debt, so this must be below 1 for inserts ever to cause a sweep.
 */
export const DEBT_WHEN_SWEEPING = 0.5;

// `OrderedSlots` compacts its array once the length, holes included, exceeds SPARE_SLOTS plus
// SLOTS_PER_ENTRY for each entry.
export const SPARE_SLOTS = 8;
export const SLOTS_PER_ENTRY = 4;

/** The size up to which an index is so small that shrinking it is not worth the time. */
export const WORTH_SHRINKING = 256;
