import { broadcast, hasLocks, holdLock } from "../../runtime/locks.ts";
import { followPage, handOverPort, windowWithAccess } from "../../runtime/pages.ts";
import {
  afterAnswerTimeout,
  closesWithThread,
  useWithoutAsyncContext,
} from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import type { DropReason } from "../../internal/finalizers.ts";
import {
  type Broadcast,
  type Change,
  type Handshake,
  issueTicket,
  LOCK_WITHDRAWN,
  type LockAnswer,
  type Report,
} from "./protocol.ts";

/**
 * Holds a Web Lock for a copy in a browser, where a port gives no sign when its thread dies. It
 * also broadcasts how many times the copy has reported being shared or dropped, so that the
 * `LockWatcher` in the home thread can wait for all of those changes.
 */
class LockHolder {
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

/**
 * A copy of a handle in another thread than the one that made it. It reports to that home thread
 * through a port.
 */
export class RemoteCopy implements Copy {
  readonly id: string;
  #port: MessagePort;
  #dropped = false;
  #lock: LockHolder | undefined;
  #stopFollowing: (() => void) | undefined;

  static async open(handshake: Handshake, port: MessagePort): Promise<RemoteCopy> {
    const copy = new RemoteCopy(
      handshake,
      await new Promise((resolve) => useWithoutAsyncContext(port, resolve)),
    );
    await copy.#lock?.ready;
    return copy;
  }

  private constructor({ id, name }: Handshake, port: MessagePort) {
    this.id = id;
    this.#port = port;
    if (closesWithThread(port)) return;
    // In a browser, the home needs another sign that this thread has died, which is usually a lock.
    // But a page's locks are freed when it unloads, even if another window still holds its handle.
    // Where that can happen, the other window takes over the port instead.
    if (windowWithAccess()) {
      this.#stopFollowing = followPage({ unloaded: () => this.#outlivePage() });
    } else if (hasLocks()) this.#lock = new LockHolder(name, port);
  }

  get isReleased(): boolean {
    return this.#dropped;
  }

  share(): MessagePort {
    const { name, connection, ticket } = issueTicket(this.id, new MessageChannel());
    // The report goes through this copy's own port, so the home counts the new copy before it can
    // learn that this one is gone.
    this.#report({ type: "shared", name, connection }, [connection]);
    return ticket;
  }

  drop(reason: DropReason): void {
    if (this.#dropped) return;
    this.#dropped = true;
    this.#report({ type: "dropped", reason });
    this.#port.close();
    this.#lock?.close();
    this.#stopFollowing?.();
  }

  #report(change: Change, transfer: MessagePort[] = []): void {
    this.#port.postMessage(change, transfer);
    this.#lock?.countChange();
  }

  #outlivePage(): void {
    const survivor = windowWithAccess();
    const last: Change = { type: "dropped", reason: "collected" };
    if (survivor) this.#port = handOverPort(survivor, this.#port, last, this);
  }
}
