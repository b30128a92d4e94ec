import { nextSerial } from "../internal/serial.ts";
import { show } from "../internal/checks.ts";
import { Room } from "./room.ts";
import type { CleanerOptions } from "./types.ts";

const EXAMPLE = "new Cleaner({ close: closeSync, limit: 100 })";

/** Returns the error message for a bad option, which ends with an example of a correct call. */
function refusal(problem: string, given: unknown, example = EXAMPLE): string {
  return `Cannot create a Cleaner: ${problem}, not ${show(given)}; write ${example}`;
}

/**
 * The state of a `Cleaner`: its checked options, and the `Room` that counts what is open against
 * its limit. Each open resource holds this object, so its value is still closed if the `Cleaner`
 * itself has been garbage collected.
 */
export class ResourceKind<T> {
  /** A unique number. It is public so that a deep comparison can tell two cleaners apart. */
  readonly serial: number = nextSerial();
  readonly close: (value: T) => unknown;
  readonly onForgotten: ((value: T, stack: string) => unknown) | undefined;
  readonly closesAtExit: boolean;
  readonly room: Room;

  constructor(options: CleanerOptions<T>) {
    if (typeof options !== "object" || options === null) {
      throw new TypeError(refusal("options must be an object", options));
    }
    const { close, limit = Infinity, atExit = false, onForgotten } = options;
    if (typeof close !== "function") {
      throw new TypeError(refusal("close must be a function", close));
    }
    if (typeof limit !== "number" || !(limit > 0)) {
      const message = refusal("limit must be a number above 0", limit);
      throw typeof limit === "number" ? new RangeError(message) : new TypeError(message);
    }
    if (typeof atExit !== "boolean") {
      const example = "new Cleaner({ close, atExit: true })";
      throw new TypeError(refusal("atExit must be a boolean", atExit, example));
    }
    if (onForgotten !== undefined && typeof onForgotten !== "function") {
      const example = "new Cleaner({ close, onForgotten: (value, stack) => console.warn(stack) })";
      throw new TypeError(refusal("onForgotten must be a function", onForgotten, example));
    }
    this.close = close;
    this.onForgotten = onForgotten;
    this.closesAtExit = atExit;
    this.room = new Room(limit);
  }
}
