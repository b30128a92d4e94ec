// Tells the library when a handle, a resource or a monitored object has been garbage collected.
//
// A registration stays in the registry until its finalizer has run, and finalizers run only between
// turns of the event loop. So a loop that makes and releases handles would fill the heap, unless it
// withdrew their registrations. That takes a token, which costs as much as all the rest of a
// handle. We therefore work in two modes:
//
// - Normally a registration has no token, and one that is retired just waits for its finalizer.
// - Once `KEPT` have been retired since a finalizer last ran, the program is churning. Registrations
//   then get a token, and are withdrawn. The newest is also put off until the next one or the next
//   microtask, so that an object which is released at once is never registered at all.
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
  /** Says that the registration was withdrawn after {@linkcode retire}, so no `drop` will come. */
  noteWithdrawn?(): void;
}

/**
 * How many retired registrations are kept, so that a leak test can still follow a handle that was
 * just released. They take less than 100 KB.
 */
const KEPT = 256;

// A registry that is garbage collected calls nothing. This one lives as long as the program, so
// DOWN arrives even if the caller kept neither the monitor nor the owner.
let registry: FinalizationRegistry<Droppable> | undefined;
/** The registrations that were retired last, since a finalizer last ran. It is a ring buffer. */
let retired: Droppable[] = [];
let oldestRetired = 0;
/** The registration that is being put off. */
let newestObject: WeakKey | undefined;
let newestHeld: Droppable | undefined;
let isNewestRetired = false;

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

function finalize(held: Droppable): void {
  if (retired.length > 0) {
    retired = [];
    oldestRetired = 0;
  }
  dropOrReportError(held);
}

function putOff(object: WeakKey, held: Droppable): void {
  if (!newestHeld) void Promise.resolve().then(registerNewest);
  else if (isNewestRetired) newestHeld.noteWithdrawn?.();
  else registry!.register(newestObject!, newestHeld, newestHeld);
  newestObject = object;
  newestHeld = held;
  isNewestRetired = false;
}

function registerNewest(): void {
  const held = newestHeld!;
  registry!.register(newestObject!, held, held);
  newestObject = undefined;
  newestHeld = undefined;
  if (isNewestRetired) retire(held);
}

/**
 * Calls `held.drop` once `object` is garbage collected. If `object` may live on long after that
 * call has stopped mattering, set `canWithdraw` and call {@linkcode withdraw} then. Otherwise call
 * {@linkcode retire}.
 */
export function dropWhenCollected(object: WeakKey, held: Droppable, canWithdraw = false): void {
  registry ??= new FinalizationRegistry(finalize);
  if (canWithdraw) registry.register(object, held, held);
  else if (retired.length < KEPT) registry.register(object, held);
  else putOff(object, held);
}

/** Undoes a call of {@linkcode dropWhenCollected} that had `canWithdraw` set. */
export function withdraw(held: Droppable): void {
  registry?.unregister(held);
}

/**
 * Says that `held`, whose finalizer has not run, no longer needs to be dropped. Its registration
 * may then be withdrawn, so that a loop that never returns to the event loop takes constant memory.
 */
export function retire(held: Droppable): void {
  if (held === newestHeld) {
    isNewestRetired = true;
  } else if (retired.length < KEPT) {
    retired.push(held);
  } else {
    const oldest = retired[oldestRetired];
    retired[oldestRetired] = held;
    oldestRetired = (oldestRetired + 1) % KEPT;
    if (registry!.unregister(oldest)) oldest.noteWithdrawn?.();
  }
}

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
