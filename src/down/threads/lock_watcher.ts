import { nextJob } from "../../runtime/jobs.ts";
import { broadcast, isHeld, whenFreed } from "../../runtime/locks.ts";
import { followPage } from "../../runtime/pages.ts";
import { idOf, nextSerial } from "../id.ts";
import type { Broadcast } from "./messages.ts";

/** A margin for engines that route broadcasts and locks apart. It only ever delays DOWN. */
const MARGIN_MS = 20;

interface LineOfLock {
  changesHeard(): number;
  answer(seen: boolean): void;
  dead(): void;
}

/**
 * Tells the home when a copy in a browser has died with its thread. That takes all of these:
 *
 * 1. The home saw the lock held, so it is the same lock and not its namesake in another partition.
 * 2. The lock is free.
 * 3. An echo sent since then is back. A port cannot be flushed from one end, but broadcasts come in
 *    the order of their posting, so the home now has the copy's last one.
 * 4. The line has brought as many changes as that broadcast says. One may be a new ticket.
 */
export class LockWatcher {
  readonly #name: string;
  readonly #line: LineOfLock;
  readonly #stopFollowing: () => void;
  /** Ends one spell of watching. A cached page may miss broadcasts, so it starts anew. */
  #spell = new AbortController();
  #changesSent = Infinity;
  #hasLastBroadcast = false;

  constructor(name: string, line: LineOfLock) {
    this.#name = name;
    this.#line = line;
    this.#stopFollowing = followPage({
      cached: () => this.#stop(),
      restored: () => void this.#start(),
    });
    void this.#start();
  }

  /** Calls the copy dead, if that is certain by now. */
  decide(): void {
    if (this.#hasLastBroadcast && this.#line.changesHeard() >= this.#changesSent) this.#line.dead();
  }

  close(): void {
    this.#stopFollowing();
    this.#stop();
  }

  #stop(): void {
    this.#spell.abort();
    this.#changesSent = Infinity;
    this.#hasLastBroadcast = false;
  }

  async #start(): Promise<void> {
    this.#stop();
    this.#spell = new AbortController();
    const { signal } = this.#spell;
    const seen = await isHeld(this.#name);
    if (signal.aborted) return;
    if (!seen) return this.#line.answer(false);
    const echo = this.#listen(signal);
    whenFreed(this.#name, signal, () => void this.#awaitLastBroadcast(echo));
    // The copy broadcasts when it has the answer, and a new channel takes a moment to connect.
    await echo();
    this.#line.answer(true);
  }

  /** Returns a function that sends an echo. It resolves when that is back, within this spell. */
  #listen(signal: AbortSignal): () => Promise<void> {
    const channel = new BroadcastChannel(this.#name);
    signal.addEventListener("abort", () => channel.close());
    const echoes = new Map<string, () => void>();
    channel.onmessage = ({ data }: MessageEvent<Broadcast>) => {
      if (data === null) return this.#stop();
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
      await nextJob(MARGIN_MS);
      await echo();
    } while (before !== this.#changesSent);
    this.#hasLastBroadcast = true;
    this.decide();
  }
}
