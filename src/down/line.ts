import { nextJob } from "../runtime/jobs.ts";
import { whenFreed } from "../runtime/locks.ts";
import { listen } from "../runtime/ports.ts";
import type { DropReason } from "./finalizers.ts";
import type { Report } from "./ticket.ts";

const QUIET_MS = 20;

interface LineEvents {
  shared(name: string, line: MessagePort): void;
  ungreeted(): void;
  gone(reason: DropReason): void;
}

/** Listens, in the home thread, to one copy that is elsewhere. Returns how to hang up. */
export function openLine(name: string, port: MessagePort, events: LineEvents): () => void {
  let heard = 0;
  let stopWaiting: (() => void) | undefined;

  // A `close` event follows the copy's last message, but news of its lock can overtake them, and
  // one of them may announce another copy. They are all on their way by now: let them in first.
  const onFreed = async () => {
    for (let before = -1; before !== heard; await nextJob(QUIET_MS)) before = heard;
    events.gone("collected");
  };

  listen<Report | undefined>(port, (report) => {
    heard++;
    if (report?.type === "shared") events.shared(report.name, report.line);
    else if (report?.type === "ungreeted") events.ungreeted();
    else if (report?.type === "dropped") events.gone(report.reason);
    else if (report?.type === "locked") stopWaiting = whenFreed(name, () => void onFreed());
  }, () => events.gone("collected"));

  return () => {
    port.close();
    stopWaiting?.();
  };
}
