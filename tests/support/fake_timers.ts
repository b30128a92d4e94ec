import { global } from "./runtime.ts";

/** Does what the fake timers of a test runner do. Returns how to undo that. */
export function freezeTime(): () => void {
  const names = ["setTimeout", "setInterval", "setImmediate", "Date", "performance"];
  const saved = names.map((name) => Object.getOwnPropertyDescriptor(global, name));
  const frozen = Object.assign(() => 0, { now: () => 0 });
  for (const name of names) {
    Object.defineProperty(global, name, { value: frozen, configurable: true });
  }
  return () =>
    names.forEach((name, i) => {
      if (saved[i]) Object.defineProperty(global, name, saved[i]);
      else delete global[name];
    });
}
