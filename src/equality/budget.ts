// The work that `structural` may spend on one key. The unit is the work of reading one value in a
// container. The other prices reflect time and memory, and are set so that a key still fits if it
// has all of these at once: 10,000,000 values, 2,000,000 objects, 250,000,000 characters and bytes,
// and 100,000 objects with getters.
export const BUDGET = 60_000_000;

/** The price of an object, which takes an entry in our tables and perhaps a node in a graph. */
export const OBJECT_COST = 15;

/** Returns the price of that many characters of text, or bytes of a typed array. */
export function costOfBytes(count: number): number {
  return Math.floor(count / 25);
}

/**
 * The extra price of an object that has a getter and lies behind another getter. Getters can make
 * such objects without end, and each takes several times the memory of an ordinary one.
 */
export const GETTER_COST = 100;

/** Throws if `work` is more than the budget for that many keys. */
export function checkWork(work: number, keys = 1): void {
  if (work > keys * BUDGET) throw tooLarge();
}

function tooLarge(): RangeError {
  return new RangeError(
    "Cannot compare by structure: the key is too large, or its getters make new objects without end",
  );
}
