import { host } from "./host.ts";

/** Calls `listener` when the process or the page ends normally. Returns how to undo that. */
export function onExit(listener: () => void): () => void {
  // `Deno.exit()` fires only "unload". Deno's workers have no such event.
  const isDenoMain = host.Deno && "onunload" in host;
  // Bundlers give pages a `process` that has no versions and never exits.
  const process = !isDenoMain && host.process?.versions?.node ? host.process : undefined;
  if (process) {
    process.on("exit", listener);
    return () => process.off("exit", listener);
  }
  const type = isDenoMain ? "unload" : "pagehide";
  // A persisted page goes to the back/forward cache and may return with its handles in use.
  const onEnd = (event: { persisted?: boolean }) => event.persisted || listener();
  host.addEventListener?.(type, onEnd);
  return () => host.removeEventListener?.(type, onEnd);
}
