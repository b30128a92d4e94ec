import { host } from "./host.ts";

/** Calls `listener` when the process or the page ends normally. Returns how to undo that. */
export function onExit(listener: () => void): () => void {
  const { process } = host;
  // Bundlers give pages a `process` that has no versions and never exits.
  if (process?.versions?.node) {
    process.on("exit", listener);
    return () => process.off("exit", listener);
  }
  // A persisted page goes to the back/forward cache and may return with its handles in use.
  const onHide = (event: { persisted: boolean }) => event.persisted || listener();
  host.addEventListener?.("pagehide", onHide);
  return () => host.removeEventListener?.("pagehide", onHide);
}
