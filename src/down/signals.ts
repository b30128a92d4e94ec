// One listener serves all monitors of a signal: with one each, adding and removing is quadratic,
// and Node warns of a leak past ten.
const groups = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const callback of groups.get(this)!) callback();
}

/** Calls `callback` when `signal` is aborted. Returns how to undo that. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const group = groups.get(signal) ?? new Set();
  if (group.size === 0) {
    signal.addEventListener("abort", notify);
    groups.set(signal, group);
  }
  group.add(callback);
  return () => {
    group.delete(callback);
    if (group.size > 0) return;
    signal.removeEventListener("abort", notify);
    groups.delete(signal);
  };
}
