import { listen, takeOver } from "../../runtime/ports.ts";
import type { DropReason } from "../finalizers.ts";
import { LockWatcher } from "./lock_watcher.ts";
import type { LockAnswer, Report } from "./messages.ts";
import { greet } from "./ticket.ts";

interface LineEvents {
  shared(name: string, line: MessagePort): void;
  gone(reason: DropReason): void;
}

/** Listens, in the home thread, to one ticket or to the copy that it became. */
export class Line {
  readonly #id: string;
  readonly #name: string;
  readonly #events: LineEvents;
  /** Unset until it is taken over. */
  #port: MessagePort | undefined;
  #hungUp = false;
  #changesHeard = 0;
  #lock: LockWatcher | undefined;

  constructor(id: string, name: string, port: MessagePort, events: LineEvents) {
    this.#id = id;
    this.#name = name;
    this.#events = events;
    takeOver(port, (port) => this.#listen(port));
  }

  hangUp(): void {
    this.#hungUp = true;
    if (this.#lock) this.#tell({ type: "hung up" });
    this.#port?.close();
    this.#lock?.close();
  }

  #listen(port: MessagePort): void {
    if (this.#hungUp) return port.close();
    this.#port = port;
    // A `close` event follows the copy's last report.
    listen<Report>(port, (report) => this.#hear(report), () => this.#events.gone("collected"));
  }

  #hear(report: Report | undefined): void {
    switch (report?.type) {
      case "shared":
        this.#events.shared(report.name, report.line);
        this.#changesHeard++;
        return this.#lock?.decide();
      case "dropped":
        return this.#events.gone(report.reason);
      case "ungreeted":
        return greet(this.#port!, this.#id, this.#name);
      case "locked":
        return this.#watchLock();
    }
  }

  #tell(answer: LockAnswer): void {
    this.#port!.postMessage(answer);
  }

  #watchLock(): void {
    if (this.#hungUp) return;
    this.#lock?.close();
    this.#lock = new LockWatcher(this.#name, {
      changesHeard: () => this.#changesHeard,
      answer: (seen) => this.#tell({ type: "lock", seen }),
      dead: () => this.#events.gone("collected"),
    });
  }
}
