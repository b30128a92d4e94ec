// How much waste the collections tolerate before they spend time on it.

// Debt: SLACK, plus so much for each entry. Adding makes memory grow, so its bound is tight.
// Removing only puts off giving memory back, and a loose bound keeps it cheap.
export const SLACK = 32;
export const DEBT_WHEN_ADDING = 2;
export const DEBT_WHEN_REMOVING = 16;
/** Without finalizers, dead records count as entries, so the debt must be able to outgrow them. */
export const DEBT_WHEN_SWEEPING = 0.5;

// Places in a roster, used or not: SPARE_SLOTS, plus so many for each entry.
export const SPARE_SLOTS = 8;
export const SLOTS_PER_ENTRY = 4;
/** The index of a roster with fewer places is left as large as it is. */
export const WORTH_SHRINKING = 256;
