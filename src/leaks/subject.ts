import { isObject, show } from "../internal/checks.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { TRACE, type Trace } from "../internal/finalizers.ts";

/**
 * Lets a leak test ask about an object through a weak reference or a monitor, without holding it.
 */
export type Subject = { peek(): WeakKey | undefined } | { trace(): Trace };

/** Tries `deref`, because `instanceof` would miss a `WeakRef` from another realm. */
function isWeakRef(value: unknown): value is WeakRef<WeakKey> {
  try {
    WeakRef.prototype.deref.call(value);
    return true;
  } catch {
    return false;
  }
}

/**
 * Advice for a value that probably contains or produces the subject, such as a promise of it. If
 * the user wrapped that value itself in a `WeakRef`, the check would pass while the object leaks.
 */
function hintFor(given: unknown): string {
  if (typeof given === "function") return ". If this function makes the subject, call it first";
  if (Array.isArray(given)) return ". If this array holds subjects, check each of them";
  if (isObject(given) && "asElement" in given) {
    return ". If this is a browser's handle, pass it as it is, with the option page";
  }
  // The tag finds a promise from another realm, and `instanceof` finds Hermes's, which has no tag.
  const isPromise = given instanceof Promise ||
    Object.prototype.toString.call(given) === "[object Promise]";
  return isPromise ? ". If this promise gives the subject, await it first" : "";
}

/** Checks what the user passed to the public function named `caller`. */
export function subjectOf(given: unknown, caller: string): Subject {
  const wrapper = weakWrapperOf(given);
  if (wrapper) return wrapper;
  if (isWeakRef(given)) return { peek: () => given.deref() };
  if (isObject(given) && TRACE in given) return { trace: () => (given[TRACE] as () => Trace)() };
  const cause = isObject(given) ? "the call itself would hold it" : "it cannot be collected";
  throw new TypeError(
    `Cannot check ${show(given)}: ${cause}. Write ${caller}(new WeakRef(object)), or pass a ` +
      `monitor, a weak proxy or a weak method${hintFor(given)}`,
  );
}

export function stateOf(subject: Subject): Trace["state"] {
  if ("trace" in subject) return subject.trace().state;
  return subject.peek() === undefined ? "collected" : "alive";
}
