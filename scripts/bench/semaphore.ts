export interface Releasable {
  release(): void;
}

/** Returns the `acquire` function of the simplest limit there is, to compare a `Cleaner` with. */
export function semaphore(limit: number): () => Promise<Releasable> {
  const waiters: ((lease: Releasable) => void)[] = [];
  let free = limit;
  const lease = {
    release() {
      if (waiters.length > 0) waiters.shift()!(lease);
      else free++;
    },
  };
  return () => {
    if (free === 0) return new Promise((resolve) => waiters.push(resolve));
    free--;
    return Promise.resolve(lease);
  };
}
