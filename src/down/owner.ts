import { show } from "../runtime/checks.ts";
import type { Down, Owner } from "./types.ts";

/** Refuses now what could only fail later, when nobody is there to catch it. */
export function checkOwner<D>(owner: Owner<D> | undefined, data: D, action: string): void {
  if (owner === undefined || typeof owner === "function") return;
  if (typeof owner?.postMessage !== "function") {
    throw new TypeError(
      `Cannot ${action}: the owner must be a function or have postMessage(), not ${show(owner)}`,
    );
  }
  try {
    if (data !== undefined && typeof structuredClone === "function") structuredClone(data);
  } catch (cause) {
    throw new TypeError(`Cannot ${action}: data cannot be cloned for postMessage()`, { cause });
  }
}

export function deliver<D>(owner: Owner<D>, down: Down<D>): void {
  if (typeof owner === "function") return owner(down);
  try {
    owner.postMessage(down);
  } catch (error) {
    // How a closed BroadcastChannel refuses. Closed ports and workers just drop the message.
    if ((error as Error | undefined)?.name !== "InvalidStateError") throw error;
  }
}
