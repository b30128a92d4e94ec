// The messages between a shared handle's threads.
import type { DropReason } from "../../internal/finalizers.ts";

/** Changes whenever the messages below do, so that two versions refuse each other's tickets. */
export const PROTOCOL = "@weak/ref ticket 3";

/** The message that waits on a ticket. */
export interface Handshake {
  readonly protocol: typeof PROTOCOL;
  /** The handle's id. */
  readonly id: string;
  /** Names this copy, its lock and its broadcast channel. */
  readonly name: string;
}

/**
 * A report that changes the number of copies that the home thread counts. DOWN must wait for each
 * one that was sent.
 */
export type Change =
  | { type: "shared"; name: string; connection: MessagePort }
  | { type: "dropped"; reason: DropReason };

/**
 * What a copy tells its home. `"locked"` says that the copy now holds its lock.
 */
export type Report = Change | { type: "resend handshake" } | { type: "locked" };

/**
 * What the home tells a copy that reported `"locked"`. `"lock"` says whether the home can see the
 * lock, and so will notice when it is freed. `"closed"` says that it no longer counts the copy.
 */
export type LockAnswer = { type: "lock"; seen: boolean } | { type: "closed" };

/** A copy broadcasts how many changes it has reported. */
type ChangeCount = number;
/** A copy broadcasts this before it frees its lock although its thread lives on. */
export const LOCK_WITHDRAWN = null;
/**
 * The home broadcasts a unique text to itself, to learn that all earlier broadcasts have arrived.
 */
type Echo = string;

/** What goes over the broadcast channel of a copy that has a lock. */
export type Broadcast = ChangeCount | typeof LOCK_WITHDRAWN | Echo;
