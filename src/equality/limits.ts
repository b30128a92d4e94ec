/**
 * How many containers and parts a walk visits before it starts to remember the containers. Most
 * keys are smaller than this, and so are spared the table that detects shared parts and cycles.
 */
export const SMALL_VALUE_SIZE = 256;

/** How many levels a walk goes down before it gives up. Every engine's stack has room for it. */
export const MAX_WALK_DEPTH = 100;

/** A value is refused if the shortest path to one of its parts has more steps than this. */
export const MAX_STEPS = 1000;
