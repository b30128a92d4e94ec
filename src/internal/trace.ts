/** The method through which a monitor tells a leak test what it watches. */
export const TRACE: unique symbol = Symbol("trace");

/** What a monitor knows about the object that it watches. It never refers to that object. */
export interface Trace {
  what: "handle" | "target";
  /** It is `"unknown"` if the monitor ended first, and so will not learn when the object dies. */
  state: "alive" | "collected" | "unknown";
  /** The values held by a `FinalizationRegistry` for the object and its copies in this thread. */
  holdings: object[];
  /** How many tickets and copies in other threads there are. */
  elsewhere: number;
}
