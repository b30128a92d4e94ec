import { isObject, show } from "./checks.ts";

type AnyClass = new (...args: never[]) => object;

/**
 * The own property in which a collection holds its `Self`. Frameworks such as Vue call our methods on a
 * `Proxy`, which has no `#private` fields; this leads back to the object that has them.
 */
export const SELF: unique symbol = Symbol("self");

/** Hides the way back from deep equality: on such a cycle, Node's calls equal maps unequal. */
export class Self {
  readonly #object: object;

  constructor(object: object) {
    this.#object = object;
  }

  get object(): object {
    return this.#object;
  }
}

/** Goes by the descriptor, because a framework's `get` trap would wrap the answer again. */
export function ownValue(object: unknown, key: PropertyKey): unknown {
  return isObject(object) ? Object.getOwnPropertyDescriptor(object, key)?.value : undefined;
}

/** `example` shows the right call. */
export function wrongReceiver(receiver: unknown, example: string): TypeError {
  return new TypeError(
    `Cannot use ${show(receiver)} as this: call the method on its object, as in ${example}`,
  );
}

/** Returns the instance of `Class` that `value` is or wraps, if there is one. */
export function instanceBehind<T>(value: T, Class: AnyClass): T | undefined {
  const object = (ownValue(value, SELF) as Self | undefined)?.object;
  return object instanceof Class ? object as T : undefined;
}

/** The same for a method's `this`, which must be one. */
export function selfOf<T>(receiver: T, Class: AnyClass, example: string): T {
  const self = instanceBehind(receiver, Class);
  if (self) return self;
  throw wrongReceiver(receiver, example);
}
