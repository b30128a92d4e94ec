import { show } from "../internal/checks.ts";
import { isForeignWindow } from "../runtime/pages.ts";
import type { Down, Owner } from "./types.ts";

function checkOrigin(owner: object, action: string): void {
  if (!isForeignWindow(owner)) return;
  throw new TypeError(
    `Cannot ${action}: the owner is a Window of another origin, which would never get the DOWN. ` +
      'Pass a function that names the origin: (down) => frame.postMessage(down, "https://example.com")',
  );
}

/**
 * Throws if a DOWN with `data` could not be delivered to `owner`. This is checked when the monitor
 * is created, because at the time of delivery there may be no caller to catch an error.
 */
export function checkOwner<D>(owner: Owner<D> | undefined, data: D, action: string): void {
  if (owner === undefined || typeof owner === "function") return;
  if (typeof owner?.postMessage !== "function") {
    throw new TypeError(
      `Cannot ${action}: the owner must be a function or have postMessage(), not ${show(owner)}. ` +
        "Options come after the owner, which may be undefined",
    );
  }
  checkOrigin(owner, action);
  try {
    if (data !== undefined && typeof structuredClone === "function") structuredClone(data);
  } catch (cause) {
    throw new TypeError(`Cannot ${action}: data cannot be cloned for postMessage()`, { cause });
  }
}

/** Gives `down` to its owner, and returns what the owner returns. */
export function deliver<D>(owner: Owner<D>, down: Down<D>): unknown {
  if (typeof owner === "function") return owner(down);
  checkOrigin(owner, "send DOWN"); // A window may have navigated since the first check.
  try {
    return owner.postMessage(down);
  } catch (error) {
    // A closed BroadcastChannel throws this error. Closed ports and workers just drop the message.
    if ((error as Error | undefined)?.name !== "InvalidStateError") throw error;
  }
}
