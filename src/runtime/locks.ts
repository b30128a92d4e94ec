import { host } from "./host.ts";

/** Whether Web Locks and `BroadcastChannel` exist. A page in an insecure context has no locks. */
export function hasLocks(): boolean {
  return !!host.navigator?.locks && typeof BroadcastChannel === "function";
}

interface LockEvents {
  /** The lock was granted. */
  held(): void;
  /** The request was refused, as it is in an opaque origin or where storage is blocked. */
  refused(): void;
  /** The lock was stolen, or the page was put in the back/forward cache. */
  lost(): void;
}

/** Holds a Web Lock until the returned function is called or this thread dies. */
export function holdLock(name: string, events: LockEvents): () => void {
  const locks = host.navigator!.locks!;
  let state: "asked" | "held" | "freed" = "asked";
  let free: () => void;
  const freed = new Promise<void>((resolve) => free = resolve);
  locks.request(name, {}, () => {
    if (state === "asked") {
      state = "held";
      events.held();
    }
    return freed;
  }).catch(() => {
    if (state === "asked") events.refused();
    else if (state === "held") events.lost();
  });
  // A second request waits at the head of the queue. If the lock is stolen and then freed, it comes
  // back to us, and not to a watcher who would conclude that this thread has died.
  locks.request(name, {}, () => freed).catch(() => {});
  return () => {
    state = "freed";
    free();
  };
}

/** Tells whether this thread sees that someone holds the lock. */
export async function isHeld(name: string): Promise<boolean> {
  if (!hasLocks()) return false;
  return await host.navigator!.locks!.request(name, { ifAvailable: true }, (lock) => lock === null)
    .catch(() => false);
}

/** Calls `onFreed` once nobody holds the lock, unless `signal` is aborted first. */
export function whenFreed(name: string, signal: AbortSignal, onFreed: () => void): void {
  // A refusal, our own abort included, says nothing about the holder.
  host.navigator!.locks!.request(name, { signal }, onFreed).catch(() => {});
}

/** Posts to every `BroadcastChannel` of that name, those of this thread included. */
export function broadcast(name: string, message: unknown): void {
  const channel = new BroadcastChannel(name);
  channel.postMessage(message);
  channel.close();
}
