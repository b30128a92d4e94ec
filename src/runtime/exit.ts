import { host } from "./host.ts";

/** `Deno.exit()` fires only "unload". Deno's workers have no such event. */
function denoMain(): typeof host.Deno {
  return "onunload" in host ? host.Deno : undefined;
}

/** Bundlers give pages a `process` that has no versions and never exits. */
function realProcess(): typeof host.process {
  return host.process?.versions?.node ? host.process : undefined;
}

/** Calls `listener` when the process or the page ends normally. Returns how to undo that. */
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
 * For an exit listener. A second call of `exit()` ends the process on the spot, so until the
 * returned function is called, it runs `finish` first. That tells whether the program has failed.
 */
export function beforeSecondExit(finish: () => boolean): () => void {
  const [owner, name] = denoMain() ? [host.Deno, "exit"] : [realProcess(), "reallyExit"];
  const exit = owner && Reflect.get(owner, name);
  if (!exit) return () => {};
  Reflect.set(owner, name, (code?: number) => {
    const failed = finish();
    exit.call(owner, failed ? code || failingCode() : code);
  });
  return () => Reflect.set(owner, name, exit);
}

function failingCode(): number {
  return Number((denoMain() ?? realProcess())?.exitCode) || 1;
}

/** Shows an error when no later job will run, and turns success into failure. Throws nothing. */
export function reportAtExit(error: unknown): void {
  const program = denoMain() ?? realProcess();
  if (!program && host.reportError) return host.reportError(error);
  if (program) program.exitCode = failingCode();
  try {
    console.error("An owner failed at exit:", error);
  } catch {
    // The error cannot be printed, or the console is gone. The other owners must still be served.
  }
}
