import { realDelay } from "../../runtime/clock.ts";
import { broadcast, isHeld, whenFreed } from "../../runtime/locks.ts";
import { followPage } from "../../runtime/pages.ts";
import { idOf, nextSerial } from "../../internal/ids.ts";
import { type Broadcast, LOCK_WITHDRAWN } from "./protocol.ts";

/**
 * How long to wait for a broadcast that was sent just before the lock was freed, since a browser
 * may deliver the two by different routes. It only delays DOWN, and never declares a copy dead.
 */
const MARGIN_MS = 20;

/** What a watcher needs from the `CopyConnection` that it works for. */
interface WatchedConnection {
  /** How many changes have arrived over the connection. */
  changesHeard(): number;
  /** Tells the copy whether the home can see its lock. */
  answer(seen: boolean): void;
  /** Stops counting the copy, because its thread has died. */
  dead(): void;
}

/**
 * Tells the home when a copy in a browser has died with its thread. A copy is declared dead only
 * when all of these are true:
 *
 * 1. The home has seen the lock held. That proves that both threads see the same lock, and not two
 *    locks of one name in different storage partitions.
 * 2. The lock is now free.
 * 3. The home has since broadcast a message to itself, called an echo, and received it. Broadcasts
 *    arrive in the order in which they were posted, so the home now has the copy's last broadcast.
 *    A port offers no such way to know that everything has arrived.
 * 4. As many changes have arrived over the connection as that broadcast counts. A change that is
 *    still on its way could be a new ticket, which must be counted first.
 */
export class LockWatcher {
  readonly #name: string;
  readonly #connection: WatchedConnection;
  readonly #stopFollowing: () => void;
  /**
   * Aborting this ends the current attempt to watch the lock. A page may miss broadcasts while it
   * is in the back/forward cache, so the watcher stops then, and starts a new attempt when it
   * returns.
   */
  #attempt = new AbortController();
  #changesSent = Infinity;
  #hasLastBroadcast = false;

  constructor(name: string, connection: WatchedConnection) {
    this.#name = name;
    this.#connection = connection;
    this.#stopFollowing = followPage({
      cached: () => this.#stop(),
      restored: () => void this.#start(),
    });
    void this.#start();
  }

  /** Declares the copy dead if all four conditions above are met by now. */
  decide(): void {
    if (this.#hasLastBroadcast && this.#connection.changesHeard() >= this.#changesSent) {
      this.#connection.dead();
    }
  }

  close(): void {
    this.#stopFollowing();
    this.#stop();
  }

  #stop(): void {
    this.#attempt.abort();
    this.#changesSent = Infinity;
    this.#hasLastBroadcast = false;
  }

  async #start(): Promise<void> {
    this.#stop();
    this.#attempt = new AbortController();
    const { signal } = this.#attempt;
    const seen = await isHeld(this.#name);
    if (signal.aborted) return;
    if (!seen) return this.#connection.answer(false);
    const echo = this.#listen(signal);
    whenFreed(this.#name, signal, () => void this.#awaitLastBroadcast(echo));
    // The copy broadcasts as soon as it has the answer, and a new channel takes a moment to
    // connect. An echo proves that ours is connected.
    await echo();
    this.#connection.answer(true);
  }

  /**
   * Listens to the copy's broadcasts until `signal` is aborted. Returns a function that sends an
   * echo and resolves when that comes back, which it never does after the abort.
   */
  #listen(signal: AbortSignal): () => Promise<void> {
    const channel = new BroadcastChannel(this.#name);
    signal.addEventListener("abort", () => channel.close());
    const echoes = new Map<string, () => void>();
    channel.onmessage = ({ data }: MessageEvent<Broadcast>) => {
      if (data === LOCK_WITHDRAWN) return this.#stop();
      if (typeof data === "string") return echoes.get(data)?.();
      this.#changesSent = data;
      this.decide();
    };
    return () =>
      new Promise((resolve) => {
        const echo = idOf(nextSerial());
        echoes.set(echo, resolve);
        broadcast(this.#name, echo satisfies Broadcast);
      });
  }

  async #awaitLastBroadcast(echo: () => Promise<void>): Promise<void> {
    let before;
    do {
      before = this.#changesSent;
      await realDelay(MARGIN_MS);
      await echo();
    } while (before !== this.#changesSent);
    this.#hasLastBroadcast = true;
    this.decide();
  }
}
