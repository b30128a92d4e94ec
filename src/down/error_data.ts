// On V8, an `Error` holds the `this` and the function of each call on its stack. An error that a
// constructor passes as `data` would thus hold the new object, and with it the handle, for ever.
import { ownValue } from "../internal/receiver.ts";
import { isWeakWrapper } from "../internal/weak_wrappers.ts";
import { replaceStackWithText } from "../runtime/call_stack.ts";
import { builtInWeakSet } from "../runtime/host.ts";

/** An object with more properties is a table, and searching it for each handle would be slow. */
const MAX_PROPERTIES = 32;

/** The errors that are done, and the tables that need no second look. */
let seen: WeakSet<object> | undefined;

function isError(value: object): value is Error {
  // The tag finds an error of another realm, and `instanceof` finds a `DOMException`.
  return value instanceof Error || Object.prototype.toString.call(value) === "[object Error]";
}

/** Reading a weak proxy would pin its target. */
function isSearchable(value: unknown): value is object {
  return typeof value === "object" && value !== null && !isWeakWrapper(value);
}

function detachError(first: unknown): void {
  if (!isSearchable(first) || !isError(first)) return;
  seen ??= builtInWeakSet();
  const found: unknown[] = [first];
  for (const error of found) {
    if (!isSearchable(error) || !isError(error) || seen.has(error)) continue;
    seen.add(error);
    replaceStackWithText(error);
    const values = Object.getOwnPropertyNames(error).map((key) => ownValue(error, key));
    for (const value of values.flat()) found.push(value);
  }
}

/**
 * Makes the errors in `data` let go of the objects on their stacks. It finds `data` itself, the
 * properties of a plain object or an array, and the errors in those errors, such as a `cause`.
 */
export function detachErrors(data: unknown): void {
  if (!isSearchable(data)) return;
  try {
    const isPlain = Array.isArray(data) || Object.getPrototypeOf(data) === Object.prototype;
    if (!isPlain) return detachError(data);
    if (seen?.has(data)) return;
    const keys = Object.keys(data);
    if (keys.length > MAX_PROPERTIES) (seen ??= builtInWeakSet()).add(data);
    for (const key of keys) detachError(ownValue(data, key));
  } catch {
    // It is a proxy that refuses to be read, or a frozen error, which cannot be changed.
  }
}
