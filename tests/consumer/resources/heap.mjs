/**
 * Keeps about 50 MB of small objects alive, as a server does. Beside such a heap the engine seldom
 * starts a full garbage collection by itself, and each one is slow.
 */
export function fillHeap() {
  globalThis.ballast = Array.from({ length: 500_000 }, (_, id) => ({ id, tags: [id, id + 0.5] }));
}
