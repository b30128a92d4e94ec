/** The key of the method through which a monitor tells a leak test what it watches. */
export const TRACE: unique symbol = Symbol("trace");

/** What a monitor knows about the object that it watches. It never refers to that object. */
export interface Trace {
  what: "handle" | "target";
  /**
   * This is `"unknown"` if the monitor ended before the object died, and so no longer watches it.
   */
  state: "alive" | "collected" | "unknown";
  /**
   * The held values with which the object, and its copies in this thread, are registered in a
   * `FinalizationRegistry`. A leak test finds the object in a heap snapshot through them.
   */
  holdings: object[];
  /** How many copies of a shared handle are in other threads, or in tickets not yet adopted. */
  elsewhere: number;
}
