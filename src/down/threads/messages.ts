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

/**
 * What goes over the broadcast channel of a copy that has a lock. The copy sends how many changes
 * it has reported, or `null` if its lock no longer tells whether it lives. The home sends
 * itself an echo, which is a unique string.
 */
export type Broadcast = number | null | string;
