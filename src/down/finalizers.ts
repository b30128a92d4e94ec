import { reportUncaught } from "../runtime/jobs.ts";

export type DropReason = "collected" | "released";

export interface Droppable {
  /**
   * Returns what the owner returned, if this sent the DOWN. Must do nothing the second time: a
   * handle can be released twice, and is collected later.
   */
  drop(reason: DropReason): unknown;
}

// Never dropped, so DOWN arrives though the caller kept nothing.
let registry: FinalizationRegistry<Droppable> | undefined;

/** Drops where no caller could catch the owner's error. */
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

export function withdraw(token: object): void {
  registry!.unregister(token);
}
