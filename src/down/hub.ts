import { listenableChannel } from "../runtime/ports.ts";
import { type DropReason, dropUnattended } from "./finalizers.ts";
import type { Copy } from "./handle.ts";
import { openLine } from "./line.ts";
import { greet, issueTicket, originHere } from "./ticket.ts";
import type { Watch } from "./watch.ts";

/** The hubs of the active monitors in this thread, by id. */
const hubs = new Map<string, Hub>();

/** Counts the copies of one shared handle, in the thread that made it. */
export class Hub {
  readonly #watch: Pick<Watch<unknown>, "id" | "active" | "send">;
  /** The copies in this thread. */
  readonly #local = new Set<Copy>();
  /** The tickets and the copies elsewhere: how to hang up on each, by name. */
  readonly #lines = new Map<string, () => void>();

  /** Starts to count, and returns the copy that stands for the original handle. */
  static open<D>(watch: Watch<D>): Copy {
    const hub = new Hub(watch);
    if (watch.active) {
      hubs.set(watch.id, hub);
      watch.onEnd(() => hub.#close());
    }
    return hub.#addLocal();
  }

  /** If this thread counts the named ticket, turns it into a copy that needs no port. */
  static bringHome(id: string, name: string): Copy | undefined {
    const hub = hubs.get(id);
    return hub && hub.#hangUp(name) ? hub.#addLocal() : undefined;
  }

  private constructor(watch: Pick<Watch<unknown>, "id" | "active" | "send">) {
    this.#watch = watch;
  }

  #addLocal(): Copy {
    const copy: Copy = {
      id: this.#watch.id,
      drop: (reason) => this.#local.delete(copy) && this.#sendIfLast(reason),
      share: () => {
        const { name, line, ticket } = issueTicket(originHere(this.#watch.id), listenableChannel());
        this.#addLine(name, line);
        return ticket;
      },
    };
    this.#local.add(copy);
    return copy;
  }

  #addLine(name: string, port: MessagePort): void {
    if (!this.#watch.active) return port.close();
    const remote = { drop: (reason: DropReason) => this.#hangUp(name) && this.#sendIfLast(reason) };
    const hangUp = openLine(name, port, {
      shared: (name, line) => this.#addLine(name, line),
      ungreeted: () => greet(port, originHere(this.#watch.id), name),
      gone: (reason) => dropUnattended(remote, reason),
    });
    this.#lines.set(name, hangUp);
  }

  /** Stops counting a line, and tells whether it was counted. */
  #hangUp(name: string): boolean {
    const hangUp = this.#lines.get(name);
    this.#lines.delete(name);
    hangUp?.();
    return hangUp !== undefined;
  }

  #sendIfLast(reason: DropReason): void {
    if (this.#local.size + this.#lines.size === 0) this.#watch.send(reason);
  }

  #close(): void {
    hubs.delete(this.#watch.id);
    for (const name of this.#lines.keys()) this.#hangUp(name);
  }
}
