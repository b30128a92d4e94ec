// Runs the steps that close resources when the process or page ends. They share the queue in
// internal/at_exit.ts, so a `close` behaves like the callback of a monitor with `atExit`: its error is
// printed and makes the exit code non-zero, and the remaining steps still run if it throws or calls
// `exit()`.
import { atExit } from "../internal/at_exit.ts";
import { reportUncaught } from "../runtime/uncaught.ts";

/**
 * How many exit tasks are running. This is a count and not a flag, because a task that calls
 * `exit()` runs the remaining tasks inside that call.
 */
let runningTasks = 0;

/** Tells whether the caller is running inside a task of {@linkcode runAtExit}. */
export function isInExitTask(): boolean {
  return runningTasks > 0;
}

/**
 * Runs `task` once at a normal exit, and returns a function that cancels it. Tasks run newest
 * first, so a task that is added during the exit runs before all those that are still waiting.
 */
export function runAtExit(task: () => void): () => void {
  const cancel = atExit(() => {
    cancel();
    runningTasks++;
    try {
      task();
    } finally {
      runningTasks--;
    }
  });
  return cancel;
}

/**
 * Reports an error that no caller can catch. An uncaught error is normally thrown from a microtask,
 * which may never run during the exit, so there it is thrown from an exit task instead.
 */
export function reportUncatchable(error: unknown): void {
  if (!isInExitTask()) return reportUncaught(error);
  runAtExit(() => {
    throw error;
  });
}
