import { hasLocks } from "../../runtime/locks.ts";
import { bequeath, followPage, reachingWindow } from "../../runtime/pages.ts";
import { closesWithThread, takeOver } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import type { DropReason } from "../finalizers.ts";
import { LockHolder } from "./lock_holder.ts";
import type { Change, Greeting } from "./messages.ts";
import { issueTicket } from "./ticket.ts";

/** A copy outside of its home, to which it reports through a port. */
export class RemoteCopy implements Copy {
  readonly id: string;
  #port: MessagePort;
  #dropped = false;
  #lock: LockHolder | undefined;
  #stopFollowing: (() => void) | undefined;

  static async open(greeting: Greeting, port: MessagePort): Promise<RemoteCopy> {
    const copy = new RemoteCopy(greeting, await new Promise((resolve) => takeOver(port, resolve)));
    await copy.#lock?.ready;
    return copy;
  }

  private constructor({ id, name }: Greeting, port: MessagePort) {
    this.id = id;
    this.#port = port;
    if (closesWithThread(port)) return;
    // The locks of a page go with it, though another window may still hold its objects.
    if (reachingWindow()) this.#stopFollowing = followPage({ unloaded: () => this.#outlivePage() });
    else if (hasLocks()) this.#lock = new LockHolder(name, port);
  }

  get isReleased(): boolean {
    return this.#dropped;
  }

  share(): MessagePort {
    const { name, line, ticket } = issueTicket(this.id, new MessageChannel());
    // Goes through our own port, so the home counts the new copy before it hears of our end.
    this.#report({ type: "shared", name, line }, [line]);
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
    const heir = reachingWindow();
    const last: Change = { type: "dropped", reason: "collected" };
    if (heir) this.#port = bequeath(heir, this.#port, last, this);
  }
}
