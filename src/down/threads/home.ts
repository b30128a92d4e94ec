// Counts the copies of a shared handle in its home, which is the thread that made it.
//
// `share()` makes a channel. One port is the ticket, on which a handshake waits that names the
// handle. The home listens to the other port, through a `CopyConnection`. In a browser a port gives
// no sign when its thread dies, so there a copy also holds a Web Lock, which the home watches.
//
//   home thread                                     any other thread
//   StrongRef ──▶ Copy ──▶ Home ──▶ Watch
//                          │
//                          ├──▶ CopyConnection ═════ ticket, in flight
//                          └──▶ CopyConnection ═════ RemoteCopy ◀── StrongRef
//                               └──▶ LockWatcher ┄┄┄ LockHolder ◀┘
//
// Each copy has a connection of its own, so none depends on the thread that passed it on.
import { listen, listenableChannel, useWithoutAsyncContext } from "../../runtime/ports.ts";
import type { Copy } from "../copy.ts";
import { dropOrReportError, type DropReason } from "../../internal/finalizers.ts";
import type { Watch } from "../watch.ts";
import {
  type Handshake,
  issueTicket,
  type LockAnswer,
  type Report,
  sendHandshake,
} from "./protocol.ts";
import { LockWatcher } from "./lock_watcher.ts";

interface ConnectionEvents {
  /** The copy was shared again, and `connection` leads to the new ticket. */
  shared(name: string, connection: MessagePort): void;
  /** The copy was dropped, or its thread has ended. */
  gone(reason: DropReason): void;
}

/**
 * Listens, in the thread that made the handle, to one ticket or to the copy that the ticket became.
 */
export class CopyConnection {
  readonly #id: string;
  readonly #name: string;
  readonly #events: ConnectionEvents;
  /** `undefined` until the port has been made ready, which on Bun may take a microtask. */
  #port: MessagePort | undefined;
  #isClosed = false;
  #changesHeard = 0;
  #lock: LockWatcher | undefined;

  constructor(id: string, name: string, port: MessagePort, events: ConnectionEvents) {
    this.#id = id;
    this.#name = name;
    this.#events = events;
    useWithoutAsyncContext(port, (port) => this.#listen(port));
  }

  /** Stops listening and closes the port. A copy that holds a lock is told to free it. */
  close(): void {
    this.#isClosed = true;
    if (this.#lock) this.#tell({ type: "closed" });
    this.#port?.close();
    this.#lock?.close();
  }

  #listen(port: MessagePort): void {
    if (this.#isClosed) return port.close();
    this.#port = port;
    // The `close` event comes after all of the copy's reports, so none of them is missed.
    listen<Report>(port, (report) => this.#hear(report), () => this.#events.gone("collected"));
  }

  #hear(report: Report | undefined): void {
    switch (report?.type) {
      case "shared":
        this.#events.shared(report.name, report.connection);
        this.#changesHeard++;
        return this.#lock?.decide();
      case "dropped":
        return this.#events.gone(report.reason);
      case "resend handshake":
        return sendHandshake(this.#port!, this.#id, this.#name);
      case "locked":
        return this.#watchLock();
    }
  }

  #tell(answer: LockAnswer): void {
    this.#port!.postMessage(answer);
  }

  #watchLock(): void {
    if (this.#isClosed) return;
    this.#lock?.close();
    this.#lock = new LockWatcher(this.#name, {
      changesHeard: () => this.#changesHeard,
      answer: (seen) => this.#tell({ type: "lock", seen }),
      dead: () => this.#events.gone("collected"),
    });
  }
}

type AnyWatch = Pick<Watch<unknown>, "id" | "active" | "send" | "onEnd">;

/** The homes of the active monitors in this thread, by id. */
const homes = new Map<string, Home>();

/** Counts the copies of one shared handle. */
export class Home {
  readonly #watch: AnyWatch;
  /** The copies in this thread. */
  readonly #local = new Set<Copy>();
  /**
   * One connection for each ticket and each copy in another thread, by the name in its handshake.
   */
  readonly #connections = new Map<string, CopyConnection>();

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
  static takeBack({ id, name }: Handshake): Copy | undefined {
    const home = homes.get(id);
    return home && home.#removeConnection(name) ? home.#addLocal() : undefined;
  }

  /**
   * Tells the leak tests which copies are delaying the DOWN of a shared handle that this thread
   * made. It lists those in this thread, and counts the tickets and the copies in other threads.
   */
  static copiesOf(id: string): { local: Copy[]; elsewhere: number } {
    const home = homes.get(id);
    return home
      ? { local: [...home.#local], elsewhere: home.#connections.size }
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
        const { name, connection, ticket } = issueTicket(this.#watch.id, listenableChannel());
        this.#addConnection(name, connection);
        return ticket;
      },
    };
    local.add(copy);
    return copy;
  }

  #addConnection(name: string, port: MessagePort): void {
    if (!this.#watch.active) return port.close();
    const drop = (reason: DropReason) =>
      this.#removeConnection(name) ? this.#sendIfLast(reason) : undefined;
    const connection = new CopyConnection(this.#watch.id, name, port, {
      shared: (name, port) => this.#addConnection(name, port),
      gone: (reason) => dropOrReportError({ drop }, reason),
    });
    this.#connections.set(name, connection);
  }

  /** Stops counting a connection, and tells whether it was counted. */
  #removeConnection(name: string): boolean {
    const connection = this.#connections.get(name);
    // The connection is deleted first, because workerd fires a port's `close` event during close(),
    // and that would lead back here.
    this.#connections.delete(name);
    connection?.close();
    return connection !== undefined;
  }

  #sendIfLast(reason: DropReason): unknown {
    return this.#local.size + this.#connections.size === 0 ? this.#watch.send(reason) : undefined;
  }

  #close(): void {
    homes.delete(this.#watch.id);
    for (const name of this.#connections.keys()) this.#removeConnection(name);
  }
}
