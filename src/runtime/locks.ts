import { host } from "./host.ts";

/** Web Locks of one name are the same lock only within one scope. */
export function lockScope(): string | undefined {
  return host.origin;
}

/**
 * Holds a Web Lock until the returned function is called or this thread dies. Resolves with
 * `undefined` where there are no locks: in insecure contexts and opaque origins.
 */
export function holdLock(name: string): Promise<(() => void) | undefined> {
  return new Promise((resolve) => {
    const locks = host.navigator?.locks;
    if (!locks) return resolve(undefined);
    locks.request(name, {}, () => new Promise<void>((free) => resolve(free)))
      .catch(() => resolve(undefined));
  });
}

/** Calls `onFreed` once nobody holds the lock. Returns how to stop waiting. */
export function whenFreed(name: string, onFreed: () => void): () => void {
  const controller = new AbortController();
  // A refusal, our own abort included, says nothing about the holder.
  host.navigator?.locks?.request(name, { signal: controller.signal }, onFreed).catch(() => {});
  return () => controller.abort();
}
