// Sharing a handle between threads.
//
//   home      The thread that made the handle, and the object there that counts its copies.
//   ticket    The port that share() returns. It counts as a copy until it is adopted.
//   greeting  The message that waits on a ticket, and says which handle it belongs to.
//   line      The home's end of a ticket's channel. The other end goes to the adopted copy.
//   report    A message that a copy sends to its home over the line.
//   change    A report that changes the count: the copy was shared again, or was dropped.
//   lock      In a browser, a Web Lock that a copy holds. It is freed when the copy's thread dies.
//
//   home thread                                     any other thread
//   StrongRef ──▶ Copy ──▶ Home ──▶ Watch
//                          │
//                          ├──▶ Line ═══════════════ ticket, in flight
//                          └──▶ Line ═══════════════ RemoteCopy ◀── StrongRef
//                               └──▶ LockWatcher ┄┄┄ LockHolder ◀┘
//
// Each copy has a line of its own, so none depends on the thread that passed it on.
import { listenableChannel } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import { dropOrReportError, type DropReason } from "../../internal/finalizers.ts";
import type { Watch } from "../watch.ts";
import { Line } from "./line.ts";
import type { Greeting } from "./messages.ts";
import { issueTicket } from "./ticket.ts";

type AnyWatch = Pick<Watch<unknown>, "id" | "active" | "send" | "onEnd">;

/** The homes of the active monitors in this thread, by id. */
const homes = new Map<string, Home>();

/** Counts the copies of one shared handle. */
export class Home {
  readonly #watch: AnyWatch;
  /** The copies in this thread. */
  readonly #local = new Set<Copy>();
  /** One line for each ticket and each copy in another thread, by the name in its greeting. */
  readonly #lines = new Map<string, Line>();

  /** Starts to count, and returns the copy that stands for the first `StrongRef`. */
  static open(watch: AnyWatch): Copy {
    const home = new Home(watch);
    if (watch.active) {
      homes.set(watch.id, home);
      watch.onEnd(() => home.#close());
    }
    return home.#addLocal();
  }

  /**
   * If this thread is the ticket's home, turns the ticket into a local copy, which needs no port.
   */
  static takeBack({ id, name }: Greeting): Copy | undefined {
    const home = homes.get(id);
    return home && home.#hangUp(name) ? home.#addLocal() : undefined;
  }

  /**
   * Tells the leak tests which copies are delaying the DOWN of a shared handle that this thread
   * made. It lists those in this thread, and counts the tickets and the copies in other threads.
   */
  static copiesOf(id: string): { local: Copy[]; elsewhere: number } {
    const home = homes.get(id);
    return home
      ? { local: [...home.#local], elsewhere: home.#lines.size }
      : { local: [], elsewhere: 0 };
  }

  private constructor(watch: AnyWatch) {
    this.#watch = watch;
  }

  #addLocal(): Copy {
    const local = this.#local;
    const copy: Copy = {
      id: this.#watch.id,
      get isReleased() {
        return !local.has(copy);
      },
      drop: (reason) => local.delete(copy) ? this.#sendIfLast(reason) : undefined,
      share: () => {
        const { name, line, ticket } = issueTicket(this.#watch.id, listenableChannel());
        this.#addLine(name, line);
        return ticket;
      },
    };
    local.add(copy);
    return copy;
  }

  #addLine(name: string, port: MessagePort): void {
    if (!this.#watch.active) return port.close();
    const drop = (reason: DropReason) => this.#hangUp(name) ? this.#sendIfLast(reason) : undefined;
    const line = new Line(this.#watch.id, name, port, {
      shared: (name, port) => this.#addLine(name, port),
      gone: (reason) => dropOrReportError({ drop }, reason),
    });
    this.#lines.set(name, line);
  }

  /** Stops counting a line, and tells whether it was counted. */
  #hangUp(name: string): boolean {
    const line = this.#lines.get(name);
    // The line is deleted first, because workerd fires a port's `close` event during close(), and
    // that would lead back here.
    this.#lines.delete(name);
    line?.hangUp();
    return line !== undefined;
  }

  #sendIfLast(reason: DropReason): unknown {
    return this.#local.size + this.#lines.size === 0 ? this.#watch.send(reason) : undefined;
  }

  #close(): void {
    homes.delete(this.#watch.id);
    for (const name of this.#lines.keys()) this.#hangUp(name);
  }
}
