// Runs the callbacks of the `atExit` option, and makes the program fail if one of them does.
//
// At the natural end of a process, each callback's async work finishes before the next is called.
// At any other exit the event loop never turns again, and work that has not finished has failed.
import { isThenable } from "./checks.ts";
import { interceptNestedExit, markAsFailed, onExit, reportAtExit } from "../runtime/exit.ts";
import { onVitestWorkerEnd } from "../runtime/exit.ts";
import { canPeek, divertListenerErrors, peek, type Settled } from "../runtime/uncaught.ts";
import { holdProcessFor, onNaturalEnd } from "../runtime/exit_natural.ts";

/**
 * How long the process is kept running for async work that does not do so itself. What is still
 * open at the natural end is unreferenced, and so is the event that tells that it has closed.
 */
const GRACE_MS = 1000;

/** The callbacks to call at exit, oldest first. */
const waiting = new Set<() => void>();
let stopListening: (() => void) | undefined;
/** During the exit, the callbacks that are still to be called. Otherwise `undefined`. */
let queue: (() => void)[] | undefined;
let canWait = false;
/** Each function gives up on one promise that the exit is waiting for. */
const unfinished = new Set<() => void>();
let onFinished: (() => void) | undefined;
let failed = false;

/** Tells whether the callbacks are being called. */
export function isExiting(): boolean {
  return queue !== undefined;
}

/** Prints that `culprit` has failed during the exit, and makes the program fail. */
export function failAtExit(error: unknown, culprit: string): void {
  failed = true;
  reportAtExit(error, culprit);
}

/** A cleaner reports its own errors, so any other comes from the owner of a monitor. */
function fail(error: unknown): void {
  failAtExit(error, "An owner");
}

/**
 * Calls the callbacks in the queue, until one of them leaves work to wait for. If a callback itself
 * calls `exit()`, this function is entered again and finishes the queue before the process ends.
 */
function runQueue(): void {
  // Sending a DOWN aborts the monitor's signal, whose listeners may throw.
  const stopDiverting = divertListenerErrors(fail);
  // Newest first, as `using` does: a later resource may depend on an earlier one.
  while (queue?.length && unfinished.size === 0) {
    try {
      queue.pop()!();
    } catch (error) {
      fail(error);
    }
  }
  stopDiverting();
  if (unfinished.size > 0) return;
  queue = undefined;
  onFinished?.();
}

function startOrResume(): void {
  queue ??= [...waiting];
  for (const giveUp of [...unfinished]) giveUp();
  runQueue();
}

/** This is also called if the event loop has run out of work while the exit was waiting. */
function exitPatiently(): void {
  canWait = true;
  startOrResume();
}

function exitAndTell(): Promise<void> {
  return new Promise((resolve) => {
    onFinished = resolve;
    exitPatiently();
  });
}

function exitAtOnce(): void {
  canWait = false;
  const restoreExit = interceptNestedExit(() => {
    runQueue();
    return failed;
  });
  startOrResume();
  restoreExit();
  // `exit(0)` may have been called since a callback failed.
  if (failed) markAsFailed();
}

function listen(): () => void {
  const stops = [onExit(exitAtOnce), onNaturalEnd(exitPatiently), onVitestWorkerEnd(exitAndTell)];
  return () => stops.forEach((stop) => stop());
}

/**
 * Calls `callback` when the process or page ends normally, and returns a function that cancels
 * this. All callbacks share the same listeners.
 */
export function atExit(callback: () => void): () => void {
  stopListening ??= listen();
  waiting.add(callback);
  queue?.push(callback);
  return () => {
    if (!waiting.delete(callback) || waiting.size > 0 || queue) return;
    stopListening!();
    stopListening = undefined;
  };
}

/**
 * Like {@linkcode atExit}, but `task` runs once at most, even if a page is hidden twice. A task
 * that is added during the exit runs before all those that are still waiting.
 */
export function onceAtExit(task: () => void): () => void {
  const cancel = atExit(() => {
    cancel();
    task();
  });
  return cancel;
}

function notFinished(): Error {
  const cause = canWait
    ? "nothing was left that could settle it"
    : "this exit cannot wait. Do the work synchronously, or await it before you exit";
  return new Error(`An async close or owner did not finish: ${cause}`);
}

/** Makes the exit wait for `promise`. Calls `finish` when it settles, or when the exit gives up. */
function waitFor(promise: Promise<unknown>, finish: (settled: Settled | undefined) => void): void {
  const letProcessEnd = holdProcessFor(GRACE_MS);
  function end(settled: Settled | undefined): boolean {
    if (!unfinished.delete(giveUp)) return false;
    letProcessEnd();
    finish(settled);
    return true;
  }
  function giveUp(): void {
    end(peek(promise));
  }
  function resume(settled: Settled): void {
    if (end(settled)) runQueue();
  }
  unfinished.add(giveUp);
  promise.then(() => resume({}), (error) => resume({ error }));
}

/**
 * If the program is exiting and a callback's `result` is a promise, sees that promise to its end.
 * `report` gets its rejection, which no runtime reliably reports that late, or an error if the exit
 * cannot wait for it. After that, or once it is fulfilled, `done` is called.
 */
export function finishAtExit(
  result: unknown,
  report: (error: unknown) => void = fail,
  done?: () => void,
): void {
  if (!queue || !isThenable(result)) return;
  function reportUnlessFulfilled(settled: Settled | undefined): void {
    if (!settled) report(notFinished());
    else if ("error" in settled) report(settled.error);
  }
  function finish(settled: Settled | undefined): void {
    reportUnlessFulfilled(settled);
    done?.();
  }
  if (canWait) return waitFor(Promise.resolve(result), finish);
  if (canPeek()) return finish(peek(result));
  // A page still runs its microtasks, but the other callbacks cannot wait for them.
  let settled: Settled | undefined;
  result.then(() => settled = {}, (error) => settled = { error });
  void Promise.resolve().then(() => reportUnlessFulfilled(settled));
  done?.();
}
