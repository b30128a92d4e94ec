/** The method through which a monitor tells a leak test what it watches. */
export const TRACE: unique symbol = Symbol("trace");

export interface Trace {
  what: "handle" | "target";
  /** `"unknown"` once the monitor no longer hears of the collection. */
  state: "alive" | "collected" | "unknown";
  /** What a `FinalizationRegistry` holds for the object, and for each other copy in this thread. */
  holdings: object[];
  /** How many tickets and copies in other threads there are. */
  elsewhere: number;
}
