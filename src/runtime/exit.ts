import { host } from "./host.ts";

/**
 * Returns `Deno` on Deno's main thread, where we must listen for "unload": `Deno.exit()` fires no
 * other event. Deno's workers have no "unload" event.
 */
function denoMain(): typeof host.Deno {
  return "onunload" in host ? host.Deno : undefined;
}

/** Returns `process`, unless it is a bundler's imitation, which has no versions and never exits. */
function realProcess(): typeof host.process {
  return host.process?.versions?.node ? host.process : undefined;
}

/** Calls `listener` when the process or page ends normally. Returns a function that removes it. */
export function onExit(listener: () => void): () => void {
  const process = denoMain() ? undefined : realProcess();
  if (process) {
    process.on("exit", listener);
    return () => process.off("exit", listener);
  }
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
  const [owner, name] = denoMain() ? [host.Deno, "exit"] : [realProcess(), "reallyExit"];
  const exit = owner && Reflect.get(owner, name);
  if (!exit) return () => {};
  Reflect.set(owner, name, (code?: number) => {
    const failed = finish();
    exit.call(owner, failed ? code || failingCode() : code);
  });
  return () => Reflect.set(owner, name, exit);
}

/** Returns the exit code that the program has set, or 1 if that would mean success. */
function failingCode(): number {
  return Number((denoMain() ?? realProcess())?.exitCode) || 1;
}

/**
 * Prints an error during the exit, and makes the process exit with a failure. `culprit` names what
 * failed, such as "An owner". It never throws.
 */
export function reportAtExit(error: unknown, culprit: string): void {
  const program = denoMain() ?? realProcess();
  if (!program && host.reportError) return host.reportError(error);
  if (program) program.exitCode = failingCode();
  try {
    console.error(`${culprit} failed at exit:`, error);
  } catch {
    // The error cannot be printed, or the console is gone. The other callbacks must still run.
  }
}
