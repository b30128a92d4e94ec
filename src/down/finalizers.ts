import { reportUncaught } from "../runtime/jobs.ts";

export type DropReason = "collected" | "released";

/** Something that must be told when the object that the user holds for it is gone. */
export interface Droppable {
  /**
   * If this call sends a DOWN, it returns what the owner returned. A second call must do nothing,
   * because a handle can be released twice, and a released handle is still garbage collected.
   */
  drop(reason: DropReason): unknown;
}

// A registry that is garbage collected calls nothing. This one lives as long as the program, so
// DOWN arrives even if the caller kept neither the monitor nor the owner.
let registry: FinalizationRegistry<Droppable> | undefined;

/** Drops `held` where no caller could catch an error, so any error is reported as uncaught. */
export function dropUnattended(held: Droppable, reason: DropReason = "collected"): void {
  try {
    held.drop(reason);
  } catch (error) {
    reportUncaught(error);
  }
}

/** Drops `held` once `target` is collected. With a `token`, {@linkcode withdraw} undoes it. */
export function dropWhenCollected(target: WeakKey, held: Droppable, token?: object): void {
  registry ??= new FinalizationRegistry(dropUnattended);
  registry.register(target, held, token);
}

/** Undoes the call of {@linkcode dropWhenCollected} that was given `token`. */
export function withdraw(token: object): void {
  registry!.unregister(token);
}
