import type { Droppable } from "./finalizers.ts";

/** What a `StrongRef` counts as. It outlives the `StrongRef`, so it must never refer to it. */
export interface Copy extends Droppable {
  readonly id: string;
  readonly isReleased: boolean;
  share(): MessagePort;
}
