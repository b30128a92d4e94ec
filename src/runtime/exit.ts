import { builtin, host } from "./host.ts";
import { hasProcess } from "./process.ts";

/**
 * Returns `Deno` on Deno's main thread, where we must listen for "unload": `Deno.exit()` fires no
 * other event. Deno's workers have no "unload" event.
 */
function denoMain(): typeof host.Deno {
  return "onunload" in host ? host.Deno : undefined;
}

let outermost: typeof host | undefined;

/**
 * Returns the global object of the thread's main context. Jest runs each test file in a context of
 * its own, whose `process` is a copy that never exits, and whose `console` is closed by then.
 */
export function mainGlobal(): typeof host {
  if (host.Deno || host.Bun || !hasProcess()) return host;
  outermost ??= builtin("vm")?.runInThisContext("globalThis") as typeof host | undefined;
  return outermost ?? host;
}

/** Returns `process`, unless it is a bundler's imitation, which has no versions and never exits. */
export function realProcess(): typeof host.process {
  const { process } = mainGlobal();
  return process?.versions?.node ? process : undefined;
}

/**
 * The listeners for the end of a Vitest worker. Vitest's hook cannot be removed, so they share it.
 */
let vitestListeners: Set<() => unknown> | undefined;

/**
 * Vitest kills its workers, so they never exit. This calls and awaits `listener` before that, and
 * returns a function that removes it. It relies on an internal hook, since there is no public one.
 */
export function onVitestWorkerEnd(listener: () => unknown): () => void {
  const worker = host.__vitest_worker__;
  if (typeof worker?.onCleanup !== "function") return () => {};
  if (!vitestListeners) {
    const listeners = vitestListeners = new Set();
    worker.onCleanup(() => Promise.all([...listeners].map((listener) => listener())));
  }
  vitestListeners.add(listener);
  return () => vitestListeners!.delete(listener);
}

function onProcessExit(process: NonNullable<typeof host.process>, listener: () => void) {
  // Each of Jest's test files has its own copy of this library, and so adds a listener of its own.
  // Node would take more than ten of those for a leak.
  function allowListeners(change: number): void {
    const max = process === host.process ? 0 : process.getMaxListeners();
    if (max > 0) process.setMaxListeners(max + change);
  }
  allowListeners(1);
  process.on("exit", listener);
  return () => {
    process.off("exit", listener);
    allowListeners(-1);
  };
}

/**
 * Calls `listener` when the process or page ends normally. Returns a function that removes it, and
 * that must be called once at most.
 */
export function onExit(listener: () => void): () => void {
  const process = denoMain() ? undefined : realProcess();
  if (process) return onProcessExit(process, listener);
  const type = denoMain() ? "unload" : "pagehide";
  const onEnd = (event: Event & { persisted?: boolean }) => {
    // A persisted page goes to the back/forward cache and may return with its handles in use.
    if (!event.persisted) listener();
  };
  host.addEventListener?.(type, onEnd);
  return () => host.removeEventListener?.(type, onEnd);
}

/**
 * Calling `exit()` from an exit listener ends the process at once. This patches `exit()` to call
 * `finish` first, and to exit with a failure code if that returns `true`. Returns a function that
 * removes the patch.
 */
export function interceptNestedExit(finish: () => boolean): () => void {
  const [program, name] = denoMain() ? [host.Deno, "exit"] : [realProcess(), "reallyExit"];
  const exit = program && Reflect.get(program, name);
  if (!exit) return () => {};
  Reflect.set(program, name, (code?: number) => {
    const failed = finish();
    exit.call(program, failed ? code || failingCode() : code);
  });
  return () => Reflect.set(program, name, exit);
}

/** Returns the exit code that the program has set, or 1 if that would mean success. */
function failingCode(): number {
  return Number((denoMain() ?? realProcess())?.exitCode) || 1;
}

/** Makes the process exit with a failure, unless it will already. */
export function markAsFailed(): void {
  const program = denoMain() ?? realProcess();
  if (program) program.exitCode = failingCode();
}

/**
 * Prints an error during the exit, and makes the process exit with a failure. `culprit` names what
 * failed, such as "An owner". It never throws.
 */
export function reportAtExit(error: unknown, culprit: string): void {
  if (!denoMain() && !realProcess() && host.reportError) return host.reportError(error);
  markAsFailed();
  printAtExit(`${culprit} failed at exit:`, error);
}

/** Prints to the standard error during the exit. It never throws. */
export function printAtExit(...parts: unknown[]): void {
  try {
    mainGlobal().console.error(...parts);
  } catch {
    // The error cannot be printed, or the console is gone. The other callbacks must still run.
  }
}
