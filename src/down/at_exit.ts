import { show } from "../runtime/checks.ts";
import { onExit } from "../runtime/exit.ts";

const waiting = new Set<() => void>();
let stopListening: (() => void) | undefined;

function runAll(): void {
  const errors = [];
  // Newest first, as `using` does: a later resource may depend on an earlier one.
  for (const callback of [...waiting].reverse()) {
    try {
      callback();
    } catch (error) {
      errors.push(error);
    }
  }
  // No later job will run, so this is the last chance to report them.
  if (errors.length > 1) {
    // Bun prints the message alone.
    const messages = errors.map((error) => error instanceof Error ? error.message : show(error));
    throw new AggregateError(errors, `Several owners threw at exit: ${messages.join("; ")}`);
  }
  if (errors.length > 0) throw errors[0];
}

/** Calls `callback` at a normal exit, through one shared listener. Returns how to undo that. */
export function atExit(callback: () => void): () => void {
  if (waiting.size === 0) stopListening = onExit(runAll);
  waiting.add(callback);
  return () => {
    waiting.delete(callback);
    if (waiting.size === 0) stopListening!();
  };
}
