import { reportUncaught } from "../runtime/uncaught.ts";

export type DropReason = "collected" | "released";

/** Something that must be told when the object that the user holds for it is gone. */
export interface Droppable {
  /**
   * Says that the user's object is gone, and why. If this call sends a DOWN message, it returns
   * what the owner of that message returned. A second call must do nothing, because a handle can be
   * released twice, and a released handle is still garbage collected.
   */
  drop(reason: DropReason): unknown;
}

// A registry that is garbage collected calls nothing. This one lives as long as the program, so
// DOWN arrives even if the caller kept neither the monitor nor the owner.
let registry: FinalizationRegistry<Droppable> | undefined;

/**
 * Calls `held.drop`, and reports any error as uncaught. Use it where no caller could catch the
 * error, as in a finalizer.
 */
export function dropOrReportError(held: Droppable, reason: DropReason = "collected"): void {
  try {
    held.drop(reason);
  } catch (error) {
    reportUncaught(error);
  }
}

/**
 * Calls `held.drop` once `object` is garbage collected. If a `token` is given, passing it to
 * {@linkcode withdraw} cancels that.
 */
export function dropWhenCollected(object: WeakKey, held: Droppable, token?: object): void {
  registry ??= new FinalizationRegistry(dropOrReportError);
  registry.register(object, held, token);
}

/** Undoes the call of {@linkcode dropWhenCollected} that was given `token`. */
export function withdraw(token: object): void {
  registry!.unregister(token);
}
