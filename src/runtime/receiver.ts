import { isObject, show } from "./checks.ts";

/**
 * The own property in which an object holds itself. Frameworks such as Vue call our methods on a
 * `Proxy`, which has no `#private` fields; this leads back to the object that has them.
 */
export const SELF: unique symbol = Symbol("self");

/** Returns the instance that `receiver` is or wraps. `example` shows the right call in the error. */
export function selfOf<T>(
  receiver: T,
  Class: new (...args: never[]) => object,
  example: string,
): T {
  // The descriptor, because a framework's `get` trap would wrap the answer again.
  const self = isObject(receiver) && Object.getOwnPropertyDescriptor(receiver, SELF)?.value;
  if (self instanceof Class) return self as T;
  throw new TypeError(
    `Cannot use ${show(receiver)} as this: call the method on its object, as in ${example}`,
  );
}
