import type { Droppable } from "../internal/finalizers.ts";

/**
 * The state behind one `StrongRef`, which counts as one copy of its handle. The finalization
 * registry holds it, so it must never refer to the `StrongRef`, or that could never be collected.
 */
export interface Copy extends Droppable {
  /** The id of the handle, which is the same for all of its copies. */
  readonly id: string;
  readonly isReleased: boolean;
  /** Makes one more copy, and returns the ticket for it. */
  share(): MessagePort;
}
