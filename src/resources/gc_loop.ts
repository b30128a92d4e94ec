// Forces garbage collections (GCs) for the cleaners that are short of capacity, which means that
// callers are waiting, or that `own` has passed the limit. Each cleaner has a pacer (see pacer.ts)
// that decides when a GC is due. One GC serves all cleaners, so they share one loop, which asks the
// pacers on every tick of a timer and ends when no cleaner is short of capacity.
import { outsideContext } from "../runtime/async_context.ts";
import { beforeProcessEnds, keepProcessRunning } from "../runtime/process.ts";
import { hasFinalization } from "../runtime/features.ts";
import { forceCollection } from "../runtime/collector.ts";
import { afterRealDelay, nextRealTurn, realNow } from "../runtime/clock.ts";
import { Backoff } from "./backoff.ts";
import { Pacer, type Usage } from "./pacer.ts";

/** The time between two ticks of the loop. */
const TICK_MS = 10;
/**
 * The most that one tick adds to the length of a shortage. While the thread is blocked, no holder
 * can release its resource, so that time is no evidence that one was forgotten.
 */
const MAX_TICK_MS = 100;
/**
 * A loop that has not ticked for this long is replaced by a new one. This happens on workerd, which
 * drops the timers of a request when that request ends.
 */
const LOST_AFTER_MS = 1000;

const backoff = /* @__PURE__ */ new Backoff();
/** The pacers of the cleaners that are short of capacity. */
const pacers = /* @__PURE__ */ new Set<Pacer>();
const tasksForNextTimer: (() => void)[] = [];
let current: GcLoop | undefined;

function duePacers(): Pacer[] {
  const now = realNow();
  return [...pacers].filter((pacer) => pacer.isDue(now));
}

async function collectIfDue(): Promise<void> {
  const due = duePacers();
  if (due.length === 0) return;
  backoff.noteStart();
  for (const pacer of pacers) pacer.noteGc();
  const duration = await forceCollection();
  backoff.noteEnd(realNow(), duration);
  for (const pacer of due) {
    pacer.forcedGcs++;
    pacer.forcedGcMs += duration;
  }
}

/** One run of the loop. It stops when no cleaner is short of capacity, or when it is replaced. */
class GcLoop {
  #tickedAt = realNow();
  /** Ends the wait for the next tick early. */
  #wake: (() => void) | undefined;
  /** This is set while the loop is keeping the process running. */
  #letProcessEnd: (() => void) | undefined;
  #stopListening: (() => void) | undefined;

  get isLost(): boolean {
    return realNow() - Math.max(this.#tickedAt, backoff.endedAt) > LOST_AFTER_MS;
  }

  /** Starts the next tick at once if `pacer` needs a GC, or needs the process to keep running. */
  attendTo(pacer: Pacer): void {
    if (!this.#wake) return;
    if (
      (pacer.needsProcess && !this.#letProcessEnd) ||
      (pacer.hasUsedHeadroom && pacer.isDue(realNow()))
    ) {
      this.#wake();
    }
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

  /** Drops the pacers whose cleaners are no longer short, and tells whether any is left. */
  #dropSatisfiedPacers(): boolean {
    for (const pacer of pacers) if (!pacer.lacksCapacity) pacers.delete(pacer);
    return pacers.size > 0;
  }

  async #tick(): Promise<void> {
    const now = realNow();
    for (const pacer of pacers) pacer.advance(Math.min(now - this.#tickedAt, MAX_TICK_MS));
    this.#tickedAt = now;
    this.#holdProcess(isProcessNeeded());
    if (duePacers().length > 0) {
      // The caller's stack may still hold a forgotten resource, and the caller may yet release
      // one. So the loop waits for the next event loop turn, and then asks again.
      await nextRealTurn();
      await collectIfDue();
      this.#tickedAt = realNow();
      // A waiter that arrived meanwhile could not wake the loop, so it is checked for here.
      if (isProcessNeeded()) this.#holdProcess(true);
    }
    // The finalizers run during this wait, so the process is not allowed to end before it is over.
    await this.#sleep();
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        if (this.#wake === wake) this.#wake = undefined;
        resolve();
      };
      this.#wake = wake;
      afterRealDelay(TICK_MS, () => {
        for (const task of tasksForNextTimer.splice(0)) task();
        wake();
      });
    });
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
    for (const pacer of pacers) pacer.noteProcessEnding();
    if (isProcessNeeded()) this.#wake?.();
  }
}

function isProcessNeeded(): boolean {
  for (const pacer of pacers) if (pacer.needsProcess) return true;
  return false;
}

/** Makes the pacer of a new cleaner, which shares the backoff of this thread. */
export function createPacer(usage: Usage, forceGc: boolean): Pacer {
  // Only a cleaner with a limit needs its age, and reading the clock is slow on some runtimes.
  const now = usage.limit < Infinity ? realNow() : 0;
  return new Pacer(usage, backoff, forceGc && hasFinalization, now);
}

/** Runs `task` from the loop's next timer. The loop has one while any caller is waiting. */
export function runOnNextGcTimer(task: () => void): void {
  tasksForNextTimer.push(task);
}

/** Forces GCs, as often as `pacer` allows, until its cleaner is no longer short of capacity. */
export function collectUntilRoom(pacer: Pacer): void {
  if (!hasFinalization || !pacer.lacksCapacity) return;
  pacers.add(pacer);
  if (current && !current.isLost) return current.attendTo(pacer);
  current?.stop();
  const loop = new GcLoop();
  current = loop;
  // The loop must not retain the caller's async context, which may hold a forgotten resource.
  outsideContext(() => void loop.run());
}
