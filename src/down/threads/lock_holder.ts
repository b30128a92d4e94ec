import { afterAnswerTimeout } from "../../runtime/ports.ts";
import { broadcast, holdLock } from "../../runtime/locks.ts";
import { followPage } from "../../runtime/pages.ts";
import { type Broadcast, LOCK_WITHDRAWN, type LockAnswer, type Report } from "./messages.ts";

/**
 * Holds a Web Lock for a copy in a browser, where a port gives no sign when its thread dies. It
 * also broadcasts how many times the copy has reported being shared or dropped, so that the
 * `LockWatcher` in the home thread can wait for all of those changes.
 */
export class LockHolder {
  /**
   * Resolves once the home would notice the death of this thread, or once it is clear that it
   * cannot. A home that has ended or is blocked does not answer, so this also resolves after a
   * timeout.
   */
  readonly ready: Promise<void>;
  readonly #name: string;
  readonly #port: MessagePort;
  readonly #stopFollowing: () => void;
  #onReady!: () => void;
  #unlock: (() => void) | undefined;
  #held = false;
  #changesSent = 0;

  constructor(name: string, port: MessagePort) {
    this.#name = name;
    this.#port = port;
    this.ready = new Promise((resolve) => {
      const stopWaiting = afterAnswerTimeout(resolve);
      this.#onReady = () => {
        stopWaiting();
        resolve();
      };
    });
    // WebKit frees the locks of a page in the back/forward cache, which may yet return.
    this.#stopFollowing = followPage({
      cached: () => this.#withdraw(),
      restored: () => this.#lock(),
    });
    port.onmessage = ({ data }) => this.#hear(data);
    this.#lock();
  }

  /** Must be called right after each change is reported, with nothing else in between. */
  countChange(): void {
    this.#changesSent++;
    this.#broadcastCount();
  }

  close(): void {
    this.#stopFollowing();
    this.#unlock?.();
    this.#held = false;
    this.#onReady();
  }

  #lock(): void {
    this.#withdraw();
    this.#unlock = holdLock(this.#name, {
      held: () => {
        this.#held = true;
        this.#port.postMessage({ type: "locked" } satisfies Report);
      },
      refused: () => this.close(),
      lost: () => this.#lock(),
    });
  }

  /** Frees the lock, after telling the home that this does not mean that the thread has died. */
  #withdraw(): void {
    if (this.#held) broadcast(this.#name, LOCK_WITHDRAWN satisfies Broadcast);
    this.#held = false;
    this.#unlock?.();
  }

  #hear(answer: LockAnswer | undefined): void {
    if (answer?.type === "closed") return this.close();
    if (answer?.type !== "lock") return;
    if (answer.seen) this.#broadcastCount();
    this.#onReady();
  }

  #broadcastCount(): void {
    if (this.#held) broadcast(this.#name, this.#changesSent satisfies Broadcast);
  }
}
