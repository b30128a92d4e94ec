import { RefError } from "../internal/ref_error.ts";
import { checkOptions, isThenable, show } from "../internal/checks.ts";
import type { CheckedOptions } from "./lifetime.ts";
import { lifetimeBehind } from "./resource.ts";
import type { OwnOptions } from "./types.ts";

/** How a method of `Cleaner` is named in its errors. */
export interface Call {
  /** The words that follow "Cannot". */
  action: string;
  /** The start of a correct call, up to its options. */
  example: string;
  options: readonly string[];
}

export const OWN: Call = {
  action: "own a value",
  example: "cleaner.own(value",
  options: ["cost", "parent", "strong"],
};
export const OPEN: Call = {
  action: "open a resource",
  example: "cleaner.open(make",
  options: ["cost", "parent", "strong", "signal"],
};

const DEFAULT_OPTIONS: CheckedOptions = { cost: 1, parent: undefined, strong: false };

/** Returns the error message for a bad option, which ends with an example of a correct call. */
function refusal(call: Call, problem: string, rightOptions: string): string {
  return `Cannot ${call.action}: ${problem}; write ${call.example}, ${rightOptions})`;
}

/** Returns the error for a call whose `parent` has been released. */
export function releasedParent(call: Call): RefError {
  return new RefError(`Cannot ${call.action}: its parent was released`);
}

/** Checks the options that `own` and `open` share, and reads each only once. */
export function checkOwnOptions(options: OwnOptions | undefined, call: Call): CheckedOptions {
  if (options === undefined) return DEFAULT_OPTIONS;
  checkOptions(options, call.action, call.options);
  const { cost = 1, parent: given, strong = false } = options;
  if (!Number.isFinite(cost) || cost < 0) {
    const problem = `cost must be a finite number of 0 or more, not ${show(cost)}`;
    const message = refusal(call, problem, "{ cost: 1 }");
    throw typeof cost === "number" ? new RangeError(message) : new TypeError(message);
  }
  if (typeof strong !== "boolean") {
    const problem = `strong must be a boolean, not ${show(strong)}`;
    throw new TypeError(refusal(call, problem, "{ strong: true }"));
  }
  if (given === undefined) return { cost, parent: undefined, strong };
  const parent = lifetimeBehind(given);
  if (!parent && isThenable(given)) {
    const problem = "parent must be a Resource, not a promise";
    throw new TypeError(refusal(call, problem, "{ parent: await databases.open(connect) }"));
  }
  if (!parent) {
    const problem = `parent must be a Resource, not ${show(given)}`;
    throw new TypeError(refusal(call, problem, "{ parent: databases.own(database) }"));
  }
  if (parent.isReleased) throw releasedParent(call);
  return { cost, parent, strong };
}
