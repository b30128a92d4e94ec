// The messages between a shared handle's threads. The top of home.ts defines the words.
import type { DropReason } from "../../internal/finalizers.ts";

/** Changes whenever the messages below do, so that two versions refuse each other's tickets. */
export const PROTOCOL = "@weak/ref ticket 2";

/** The message that waits on a ticket. */
export interface Greeting {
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
  | { type: "shared"; name: string; line: MessagePort }
  | { type: "dropped"; reason: DropReason };

/**
 * What a copy tells its home. `"ungreeted"` asks for the greeting again, and `"locked"` says that
 * the copy now holds its lock.
 */
export type Report = Change | { type: "ungreeted" } | { type: "locked" };

/**
 * What the home tells a copy that reported `"locked"`. `"lock"` says whether the home can see the
 * lock, and so will notice when it is freed. `"hung up"` says that it no longer counts the copy.
 */
export type LockAnswer = { type: "lock"; seen: boolean } | { type: "hung up" };

/**
 * What goes over the broadcast channel of a copy that has a lock. The copy sends how many changes
 * it has reported, or `null` if its lock no longer tells whether it lives. The home sends
 * itself an echo, which is a unique string.
 */
export type Broadcast = number | null | string;
