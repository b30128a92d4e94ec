// Forces garbage collections (GCs) for the cleaners that are short of room, which means that calls
// of `open` are waiting, or that `own` has passed the limit. Each cleaner has a pacer (see
// pacer.ts) that decides when a GC is due. One GC serves all cleaners, so they share one loop,
// which asks the pacers on every tick of a timer and ends when no cleaner is short of room.
import { outsideContext } from "../runtime/async_context.ts";
import { beforeProcessEnds, keepProcessRunning } from "../runtime/process.ts";
import { hasFinalization } from "../runtime/features.ts";
import { forceCollection } from "../runtime/forced_gc.ts";
import { afterRealDelay, nextRealJob, realNow } from "../runtime/clock.ts";
import type { LastGc, Pacer } from "./pacer.ts";

/** The time between two ticks of the loop. */
const TICK_MS = 10;
/**
 * A loop that has not ticked for this long is replaced by a new one. This happens on workerd, which
 * drops the timers of a request when that request ends.
 */
const LOST_AFTER_MS = 1000;

/** The pacers of the cleaners that are short of room. */
const pacers = /* @__PURE__ */ new Set<Pacer>();
const tasksForNextTick: (() => void)[] = [];
let last: LastGc = { endedAt: -Infinity, cost: 0 };
let lastMeasuredCost = Infinity;
let current: CollectionLoop | undefined;

function somePacer(test: (pacer: Pacer) => boolean): boolean {
  // Unlike `some`, this asks every pacer. That matters because `isDue` also records the time.
  return Array.from(pacers).filter(test).length > 0;
}

function isCollectionDue(): boolean {
  const now = realNow();
  return somePacer((pacer) => pacer.isDue(now, last));
}

async function collect(): Promise<void> {
  const now = realNow();
  for (const pacer of pacers) pacer.noteCollection(now, last);
  const measured = await forceCollection();
  // The shorter of the last two timings is used, so that one unrelated pause of the process does
  // not lengthen the waits between GCs.
  last = { endedAt: realNow(), cost: Math.min(measured, lastMeasuredCost) };
  lastMeasuredCost = measured;
}

/** One run of the loop. It stops when no cleaner is short of room, or when it is replaced. */
class CollectionLoop {
  #awakeAt = realNow();
  /** Ends the wait for the next tick early. */
  #wake: (() => void) | undefined;
  /** This is set while the loop is keeping the process running. */
  #letProcessEnd: (() => void) | undefined;
  #stopListening: (() => void) | undefined;

  get isLost(): boolean {
    return realNow() - Math.max(this.#awakeAt, last.endedAt) > LOST_AFTER_MS;
  }

  /** Starts the next tick at once if `pacer` needs a GC, or needs the process to keep running. */
  attendTo(pacer: Pacer): void {
    if (pacer.hasGrown || (pacer.owesCollection && !this.#letProcessEnd)) this.#wake?.();
  }

  async run(): Promise<void> {
    this.#stopListening = beforeProcessEnds(() => this.#tryBeforeProcessEnds());
    try {
      while (current === this && this.#dropSatisfiedPacers()) await this.#tick();
    } catch {
      // workerd refuses timers outside of a request. The next shortage starts a new loop.
    }
    this.stop();
  }

  stop(): void {
    if (current === this) current = undefined;
    this.#holdProcess(false);
    this.#stopListening?.();
    this.#stopListening = undefined;
  }

  /** Drops the pacers whose cleaners are no longer short of room, and tells whether any is left. */
  #dropSatisfiedPacers(): boolean {
    for (const pacer of pacers) if (!pacer.isShort) pacers.delete(pacer);
    return pacers.size > 0;
  }

  async #tick(): Promise<void> {
    this.#awakeAt = realNow();
    this.#holdProcess(somePacer((pacer) => pacer.owesCollection));
    if (isCollectionDue()) {
      // The caller's stack may still hold a forgotten resource, and the caller may yet release
      // one. So the loop waits for the next event loop turn, and then asks again.
      await nextRealJob();
      if (this.#dropSatisfiedPacers() && isCollectionDue()) await collect();
      // A waiter that arrived meanwhile could not wake the loop, so it is checked for here.
      if (somePacer((pacer) => pacer.owesCollection)) this.#holdProcess(true);
    }
    // The finalizers run during this wait, so the process is not allowed to end before it is over.
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      afterRealDelay(TICK_MS, () => {
        for (const task of tasksForNextTick.splice(0)) task();
        resolve();
      });
    });
    this.#wake = undefined;
  }

  #holdProcess(shouldHold: boolean): void {
    if (shouldHold) {
      this.#letProcessEnd ??= keepProcessRunning();
    } else {
      this.#letProcessEnd?.();
      this.#letProcessEnd = undefined;
    }
  }

  /** Gives the waiters one last GC when the process has nothing else left to do. */
  #tryBeforeProcessEnds(): void {
    for (const pacer of pacers) {
      pacer.noteIdleProcess();
      if (pacer.owesCollection) this.#wake?.();
    }
  }
}

/** Runs `task` from the loop's next timer. The loop has one while any cleaner is short of room. */
export function runOnNextTick(task: () => void): void {
  tasksForNextTick.push(task);
}

/** Forces GCs, as often as `pacer` allows, until its cleaner is no longer short of room. */
export function collectWhileShort(pacer: Pacer): void {
  if (!hasFinalization) return;
  pacers.add(pacer);
  if (current && !current.isLost) return current.attendTo(pacer);
  current?.stop();
  const loop = new CollectionLoop();
  current = loop;
  // The loop must not retain the caller's async context, which may hold a forgotten resource.
  outsideContext(() => void loop.run());
}
