// Keeps our long-lived objects from holding the caller's async context.
//
// A promise handler or a port holds the AsyncLocalStorage stores that were current when it was
// made, and a store may hold a handle. So whatever we keep until that handle is gone must be made
// outside of every async context. No runtime has a public way to do that, so this file relies on
// internals. If those change, the work is still done, but in the caller's context.
import { builtin, host } from "./host.ts";

/**
 * The descriptions of the symbols under which Node stores an async context. Node uses the first up
 * to version 22, and the second after that.
 */
const CONTEXT_KEYS = ["kResourceStore", "context_frame"];

/** Makes a promise or an `AsyncResource` of Node's let go of the context in which it was made. */
export function forgetContext<T extends object>(resource: T): T {
  for (const key of Object.getOwnPropertySymbols(resource)) {
    if (CONTEXT_KEYS.includes(key.description!)) Reflect.set(resource, key, undefined);
  }
  return resource;
}

type Run = (task: () => void) => void;

/**
 * Returns a function that runs tasks in the async context in which this library was imported. On
 * Bun, code cannot leave all contexts, and can only return to one that it has been in.
 *
 * A promise handler runs in the context in which it was attached, so this attaches one during the
 * import. The first task resolves the promise. A microtask later, the handler takes a snapshot of
 * its context, in which that task and all later ones then run.
 */
function returnToImport(): Run {
  const tasks: (() => void)[] = [];
  let wake: () => void;
  let run: Run | undefined;
  void new Promise<void>((resolve) => wake = resolve).then(() => {
    run = builtin("async_hooks")!.AsyncLocalStorage.snapshot();
    for (const task of tasks.splice(0)) task();
  });
  return (task) => {
    if (run) return run(task);
    tasks.push(task);
    wake();
  };
}

const runOnBun = host.Bun && returnToImport();

/**
 * Runs `task` outside of the caller's async context: at once, or on Bun at most a microtask later.
 */
export function outsideContext(task: () => void): void {
  if (runOnBun) return runOnBun(task);
  const core = host.Deno?.[host.Deno.internal]?.core;
  if (core?.setAsyncContext) {
    const context = core.getAsyncContext();
    core.setAsyncContext(undefined);
    try {
      return task();
    } finally {
      core.setAsyncContext(context);
    }
  }
  const hooks = builtin("async_hooks");
  if (hooks) forgetContext(new hooks.AsyncResource("@weak/ref")).runInAsyncScope(task);
  else task();
}
