// Runs the callbacks of the `atExit` option, and makes the program fail if one of them does.
import { isThenable } from "./checks.ts";
import { interceptNestedExit, onExit, reportAtExit } from "../runtime/exit.ts";
import { divertListenerErrors, reportIfRejected } from "../runtime/exit_errors.ts";

/** The callbacks to call at exit, oldest first. */
const waiting = new Set<() => void>();
let stopListening: (() => void) | undefined;
/** During the exit, the callbacks that are still to be called. Otherwise `undefined`. */
let queue: (() => void)[] | undefined;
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
 * Calls every callback in the queue, and tells whether any has failed. If a callback itself calls
 * `exit()`, this function is entered again and finishes the queue before the process ends.
 */
function runQueue(): boolean {
  // Newest first, as `using` does: a later resource may depend on an earlier one.
  while (queue?.length) {
    try {
      queue.pop()!();
    } catch (error) {
      fail(error);
    }
  }
  return failed;
}

function runAll(): void {
  queue = [...waiting];
  const restoreExit = interceptNestedExit(runQueue);
  // Sending a DOWN aborts the monitor's signal, whose listeners may throw.
  const stopDiverting = divertListenerErrors(fail);
  runQueue();
  stopDiverting();
  restoreExit();
  queue = undefined;
}

/**
 * Calls `callback` when the process or page ends normally, and returns a function that cancels
 * this. All callbacks share one listener.
 */
export function atExit(callback: () => void): () => void {
  if (waiting.size === 0) stopListening = onExit(runAll);
  waiting.add(callback);
  queue?.push(callback);
  return () => {
    if (waiting.delete(callback) && waiting.size === 0) stopListening!();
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

/**
 * If the program is exiting and a callback's `result` is a promise, passes its rejection to
 * `report`. No runtime reliably reports an unhandled rejection that late.
 */
export function reportRejectionAtExit(
  result: unknown,
  report: (error: unknown) => void = fail,
): void {
  if (!queue || !isThenable(result)) return;
  if (!reportIfRejected(result, report)) result.then(undefined, report);
}
