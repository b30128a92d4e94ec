import { nextSerial } from "../internal/ids.ts";
import { checkOptions, show } from "../internal/checks.ts";
import { Capacity } from "./capacity.ts";
import type { CleanerOptions } from "./types.ts";

const EXAMPLE = "new Cleaner({ close: closeSync, limit: 100 })";
const OPTIONS = ["close", "discard", "limit", "forceGc", "atExit", "onForgotten", "onError"];

/** Returns the error message for a bad option, which ends with an example of a correct call. */
function refusal(problem: string, given: unknown, example = EXAMPLE): string {
  return `Cannot create a Cleaner: ${problem}, not ${show(given)}; write ${example}`;
}

/** Throws unless the option `name` has the given type. `sample` is a correct value for it. */
function checkType(name: string, given: unknown, type: "boolean" | "function", sample: string) {
  const actual: string = typeof given;
  if (given === undefined || actual === type) return;
  const example = `new Cleaner({ close, ${name}: ${sample} })`;
  throw new TypeError(refusal(`${name} must be a ${type}`, given, example));
}

/**
 * The state of a `Cleaner`: its checked options, its counters, and the `Capacity` that counts what
 * is open against its limit. Each open resource holds this object, so its value is still closed if
 * the `Cleaner` itself has been garbage collected.
 */
export class CleanerState<T> {
  /** A unique number. It is public so that a deep comparison can tell two cleaners apart. */
  readonly serial: number = nextSerial();
  readonly close: (value: T) => unknown;
  readonly discard: ((value: T) => unknown) | undefined;
  readonly onForgotten: ((value: T, stack: string) => unknown) | undefined;
  readonly onError: ((error: unknown, value: T) => unknown) | undefined;
  readonly closesAtExit: boolean;
  readonly capacity: Capacity;
  readonly counts = { open: 0, closed: 0, forgotten: 0 };

  constructor(options: CleanerOptions<T>) {
    checkOptions(options, "create a Cleaner", OPTIONS);
    const { close, discard, limit = Infinity, forceGc, atExit, onForgotten, onError } = options ??
      {};
    if (typeof close !== "function") {
      throw new TypeError(refusal("close must be a function", close));
    }
    if (typeof limit !== "number" || !(limit > 0)) {
      const message = refusal("limit must be a number above 0", limit);
      throw typeof limit === "number" ? new RangeError(message) : new TypeError(message);
    }
    checkType("discard", discard, "function", "(socket) => socket.destroy()");
    checkType("forceGc", forceGc, "boolean", "false");
    checkType("atExit", atExit, "boolean", "true");
    checkType("onForgotten", onForgotten, "function", "(value, stack) => console.warn(stack)");
    checkType("onError", onError, "function", "(error) => console.error(error)");
    this.close = close;
    this.discard = discard;
    this.onForgotten = onForgotten;
    this.onError = onError;
    this.closesAtExit = atExit ?? false;
    this.capacity = new Capacity(limit, forceGc ?? true);
  }
}
