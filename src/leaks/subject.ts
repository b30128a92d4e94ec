import { isObject, show } from "../internal/checks.ts";
import { weakWrapperOf } from "../internal/weak_wrappers.ts";
import { TRACE, type Trace } from "../internal/trace.ts";

/** Lets a leak test ask about an object without holding it: by a weak reference, or a monitor. */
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

/** Checks what the user passed to the public function named `caller`. */
export function subjectOf(given: unknown, caller: string): Subject {
  const wrapper = weakWrapperOf(given);
  if (wrapper) return wrapper;
  if (isWeakRef(given)) return { peek: () => given.deref() };
  if (isObject(given) && TRACE in given) return { trace: () => (given[TRACE] as () => Trace)() };
  const cause = isObject(given) ? "the call itself would hold it" : "it cannot be collected";
  throw new TypeError(
    `Cannot check ${show(given)}: ${cause}. Write ${caller}(new WeakRef(object)), or pass a ` +
      "monitor, a weak proxy or a weak method",
  );
}

export function stateOf(subject: Subject): Trace["state"] {
  if ("trace" in subject) return subject.trace().state;
  return subject.peek() === undefined ? "collected" : "alive";
}
