// The same as store.cjs, for Vitest, which rewrites only ES modules.
const subscribers = new Set();
let current;

export const sessions = new Map();
export const subscribe = (subscriber) => void subscribers.add(subscriber);
export const select = (item) => void (current = item);
export const selected = () => current;
export function reset() {
  subscribers.clear();
  current = undefined;
}
