// Finds the object behind a method's `this`, which is called the receiver.
//
// Frameworks such as Vue call our methods on a Proxy of our object, and a Proxy has no `#private`
// fields. There is one way through it: the object has an own property with a symbol for its key,
// and `ownValue` reads that property. What the property holds depends on the class:
//
// - A handle, a monitor, a resource or a cleaner stores its state there, and `stateOf` reads it.
//   The property is enumerable, so that deep equality can tell two of them apart.
// - A collection stores itself there, under `SELF`, and `selfOf` reads it. Its store stays in a
//   `#private` field, because deep equality must compare the live contents and not the store, and
//   because reading a field is much faster than reading a property descriptor. So each collection
//   tries the field first, and calls `selfOf` only if that throws.
// - A weak proxy has no properties of its own, so its handler answers for the key `WEAK_WRAPPER`
//   with the proxy itself. See weak_wrappers.ts.
import { isObject, show } from "./checks.ts";

type AnyClass = new (...args: never[]) => object;

/** The key of the non-enumerable own property in which a collection refers to itself. */
export const SELF: unique symbol = Symbol("self");

/**
 * Returns the value of an own data property, or `undefined` if there is none. It reads the
 * descriptor, because the `get` trap of a framework's proxy would wrap the value in another proxy.
 */
export function ownValue(object: unknown, key: PropertyKey): unknown {
  return isObject(object) ? Object.getOwnPropertyDescriptor(object, key)?.value : undefined;
}

/**
 * Makes the error for a method that was called on the wrong `this`. `example` is a correct call.
 */
export function wrongReceiver(receiver: unknown, example: string): TypeError {
  return new TypeError(
    `Cannot use ${show(receiver)} as this: call the method on its object, as in ${example}`,
  );
}

/** Returns the state that `receiver` has under `key`, or throws an error that shows `example`. */
export function stateOf<T, Key extends keyof T>(receiver: T, key: Key, example: string): T[Key] {
  const state = ownValue(receiver, key);
  if (state) return state as T[Key];
  throw wrongReceiver(receiver, example);
}

/** Returns the collection that `value` is or wraps, if that is an instance of `Class`. */
export function instanceBehind<T>(value: T, Class: AnyClass): T | undefined {
  const object = ownValue(value, SELF);
  return object instanceof Class ? object as T : undefined;
}

/** Returns the collection that `receiver` is or wraps, or throws an error that shows `example`. */
export function selfOf<T>(receiver: T, Class: AnyClass, example: string): T {
  const self = instanceBehind(receiver, Class);
  if (self) return self;
  throw wrongReceiver(receiver, example);
}
