// A promise reaction or a port holds the stores of the AsyncLocalStorage in which it was made, and
// a store may hold a handle. So what we keep until that handle is gone must be made outside of them.
// No runtime has a public way to leave every context. Where ours stops working, the work is still
// done, in the caller's context.
import { builtin, host } from "./host.ts";

/** The own properties in which Node keeps a context: up to version 22, and since. */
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
 * Bun can only return to a context that it has been in. A reaction that waits from our import takes
 * us back to that one, a microtask after it is first needed.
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

/** Runs `task` outside of the caller's async context: at once, or on Bun at most a microtask later. */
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
