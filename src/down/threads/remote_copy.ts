import { hasLocks } from "../../runtime/locks.ts";
import { followPage, handOverPort, windowWithAccess } from "../../runtime/pages.ts";
import { closesWithThread, useWithoutAsyncContext } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import type { DropReason } from "../../internal/finalizers.ts";
import { LockHolder } from "./lock_holder.ts";
import type { Change, Handshake } from "./messages.ts";
import { issueTicket } from "./ticket.ts";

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
