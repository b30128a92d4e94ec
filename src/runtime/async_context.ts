// Keeps our long-lived objects from holding the caller's async context.
//
// A promise handler or a port holds the AsyncLocalStorage stores that were current when it was
// made, and a store may hold a handle. So whatever we keep until that handle is gone must be made
// outside of every async context. No runtime has a public way to do that, so this file relies on
// internals. If those change, the work is still done, but in the caller's context.
import { builtin, host } from "./host.ts";

/** Describes the symbol under which Node stores a context: up to version 22, and after it. */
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
 * Bun cannot leave all contexts, and can only return to one that it has been in. So this attaches a
 * promise handler while the library is imported. When the first task comes, the promise is
 * resolved, and a microtask later the handler captures the context of the import for this and all
 * later tasks.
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
