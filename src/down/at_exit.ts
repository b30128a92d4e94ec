import { isThenable } from "../internal/checks.ts";
import { beforeSecondExit, onExit, reportAtExit } from "../runtime/exit.ts";
import { divertListenerErrors, reportIfRejected } from "../runtime/exit_errors.ts";

const waiting = new Set<() => void>();
let stopListening: (() => void) | undefined;
/** While owners are served at exit: those still to serve, oldest first. */
let queue: (() => void)[] | undefined;
let failed = false;

function fail(error: unknown): void {
  failed = true;
  reportAtExit(error);
}

/** Empties the queue, and tells whether an owner has failed. An owner's `exit()` re-enters it. */
function serveQueue(): boolean {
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

function serveAll(): void {
  queue = [...waiting];
  const restoreExit = beforeSecondExit(serveQueue);
  // Sending a DOWN aborts the monitor's signal, whose listeners may throw.
  const stopDiverting = divertListenerErrors(fail);
  serveQueue();
  stopDiverting();
  restoreExit();
  queue = undefined;
}

/** Calls `callback` at a normal exit, through one shared listener. Returns how to undo that. */
export function atExit(callback: () => void): () => void {
  if (waiting.size === 0) stopListening = onExit(serveAll);
  waiting.add(callback);
  queue?.push(callback);
  return () => {
    waiting.delete(callback);
    if (waiting.size === 0) stopListening!();
  };
}

/** Takes what an owner returned. At exit no runtime would report its rejection as it should. */
export function heedIfExiting(result: unknown): void {
  if (!queue || !isThenable(result)) return;
  if (!reportIfRejected(result, fail)) result.then(undefined, fail);
}
