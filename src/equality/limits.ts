/**
 * How many objects and parts a walk visits before it starts to remember the objects. Most
 * keys are smaller than this, and so are spared the table that detects shared parts and cycles.
 */
export const SMALL_VALUE_SIZE = 256;

/** How many levels a walk goes down before it gives up. Every engine's stack has room for it. */
export const MAX_WALK_DEPTH = 100;

/** A value is refused if the shortest path to one of its parts has more steps than this. */
export const MAX_STEPS = 1000;

// A key is refused if it is larger than any of the next four limits.

/** The number of different objects. Each takes a few hundred bytes in our tables at most. */
export const MAX_OBJECTS = 2_000_000;

/** The number of parts of all containers together. */
export const MAX_VALUES = 10_000_000;

/** The number of characters of all text, plus the number of bytes of all typed arrays. */
export const MAX_BYTES = 250_000_000;

/**
 * The number of objects that have a getter and lie behind another getter. They are slow to make and
 * take much memory, so a key that makes them without end must be refused long before `MAX_OBJECTS`.
 */
export const MAX_OBJECTS_WITH_GETTERS = 100_000;

/** A string with more characters than this is read once, however often it occurs in a key. */
export const LONG_TEXT = 256;
