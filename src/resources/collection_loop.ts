// Forces garbage collections for the cleaners that are short of room, when their pacers say so. One
// loop serves them all, since one collection does. It runs only while some cleaner is short.
import { outsideContext } from "../runtime/async_context.ts";
import { beforeProcessEnds, keepProcessRunning } from "../runtime/background.ts";
import { hasFinalization } from "../runtime/features.ts";
import { forceCollection } from "../runtime/forced_collection.ts";
import { nextRealJob } from "../runtime/real_time.ts";
import { afterSteadyDelay, steadyNow } from "../runtime/steady_clock.ts";
import type { LastCollection, Pacer } from "./pacer.ts";

/** How often the pacers are asked. */
const TICK_MS = 10;
/** A loop that is silent for this long is replaced. workerd drops a request's timers at its end. */
const LOST_AFTER_MS = 1000;

const pacers = /* @__PURE__ */ new Set<Pacer>();
const tasksForNextTick: (() => void)[] = [];
let last: LastCollection = { endedAt: -Infinity, cost: 0 };
let lastMeasuredCost = Infinity;
let current: CollectionLoop | undefined;

function somePacer(test: (pacer: Pacer) => boolean): boolean {
  // No pacer is skipped, because `isDue` also takes note of the time.
  return Array.from(pacers).filter(test).length > 0;
}

function isCollectionDue(): boolean {
  const now = steadyNow();
  return somePacer((pacer) => pacer.isDue(now, last));
}

async function collect(): Promise<void> {
  const now = steadyNow();
  for (const pacer of pacers) pacer.noteCollection(now, last);
  const measured = await forceCollection();
  // The lesser of two, so that one pause of the whole process does not lengthen the next waits.
  last = { endedAt: steadyNow(), cost: Math.min(measured, lastMeasuredCost) };
  lastMeasuredCost = measured;
}

class CollectionLoop {
  #awakeAt = steadyNow();
  #wake: (() => void) | undefined;
  #letProcessEnd: (() => void) | undefined;
  #stopListening: (() => void) | undefined;

  get isLost(): boolean {
    return steadyNow() - Math.max(this.#awakeAt, last.endedAt) > LOST_AFTER_MS;
  }

  /** Cuts the current tick short if `pacer` cannot wait for its end. */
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

  /** Drops the pacers that are no longer short, and tells whether any is left. */
  #dropSatisfiedPacers(): boolean {
    for (const pacer of pacers) if (!pacer.isShort) pacers.delete(pacer);
    return pacers.size > 0;
  }

  async #tick(): Promise<void> {
    this.#awakeAt = steadyNow();
    this.#holdProcess(somePacer((pacer) => pacer.owesCollection));
    if (isCollectionDue()) {
      // The caller's frames may still hold a resource, and its job may yet give room back.
      await nextRealJob();
      if (this.#dropSatisfiedPacers() && isCollectionDue()) await collect();
      // A waiter that came during that job has not been able to wake this loop.
      if (somePacer((pacer) => pacer.owesCollection)) this.#holdProcess(true);
    }
    // The process is still held during this wait, in which the finalizers run.
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      afterSteadyDelay(TICK_MS, () => {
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

/** Forces collections, as often as `pacer` allows, until its cleaner is no longer short of room. */
export function collectWhileShort(pacer: Pacer): void {
  if (!hasFinalization) return;
  pacers.add(pacer);
  if (current && !current.isLost) return current.attendTo(pacer);
  current?.stop();
  const loop = new CollectionLoop();
  current = loop;
  // The caller's async context may hold the very resource that the loop is waiting to see collected.
  outsideContext(() => void loop.run());
}
