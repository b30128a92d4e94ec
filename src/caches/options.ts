import { show } from "../internal/checks.ts";

/**
 * Throws unless `keep` is a whole number of 0 or more. The error shows `example` as a correct call.
 */
export function checkKeep(keep: unknown, action: string, example: string): asserts keep is number {
  if (Number.isSafeInteger(keep) && (keep as number) >= 0) return;
  const message =
    `Cannot ${action}: keep must be a whole number of 0 or more, not ${show(keep)}; ` +
    `write ${example}`;
  throw typeof keep === "number" ? new RangeError(message) : new TypeError(message);
}

/** Throws unless the option called `name` is a boolean. */
export function checkFlag(value: unknown, name: string, action: string): void {
  if (typeof value === "boolean") return;
  throw new TypeError(`Cannot ${action}: ${name} must be true or false, not ${show(value)}`);
}
