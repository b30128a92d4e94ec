import { listen, useWithoutAsyncContext } from "../../runtime/ports.ts";
import type { DropReason } from "../../internal/finalizers.ts";
import { LockWatcher } from "./lock_watcher.ts";
import type { LockAnswer, Report } from "./messages.ts";
import { sendHandshake } from "./ticket.ts";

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
