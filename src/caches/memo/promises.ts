// Watches a promise without hiding its rejection. A handler marks a promise as handled, so the
// rejection is passed on to a second promise, which only the callers' own handlers can mark.
//
// The global `Promise` need not be the engine's: zone.js replaces it, and some programs put
// Bluebird there. An async function still returns a native promise then, so a program can have
// both.
import { builtInWeakSet } from "../../runtime/host.ts";

type OnSettled = (isRejected: boolean) => void;

interface PromisePrototype {
  then(onFulfilled?: (value: unknown) => unknown, onRejected?: (error: unknown) => unknown): object;
  constructor: Partial<PromiseConstructor> | undefined;
}

let nativePrototype: unknown;
/** The promises whose `then` has been wrapped by `handleTogether`. */
const wrapped = /* @__PURE__ */ builtInWeakSet<object>();

/** Follows a native promise without calling its `then`, which zone.js makes return its own kind. */
async function followNative(promise: unknown, onSettled: OnSettled): Promise<unknown> {
  let isRejected = true;
  try {
    const value = await promise;
    isRejected = false;
    return value;
  } finally {
    onSettled(isRejected);
  }
}

function follow(promise: object, base: PromisePrototype, onSettled: OnSettled): object {
  return base.then.call(promise, (value) => {
    onSettled(false);
    return value;
  }, (error) => {
    onSettled(true);
    throw error;
  });
}

/** Gives a follower what was attached to the original, such as a `cancel` method. */
function withProperties(follower: object, original: object): object {
  for (const name of Object.getOwnPropertyNames(original)) {
    if (Object.prototype.hasOwnProperty.call(follower, name)) continue;
    Object.defineProperty(follower, name, Object.getOwnPropertyDescriptor(original, name)!);
  }
  return follower;
}

/**
 * An instance of a subclass may have private state, so no follower can stand in for it. But every
 * way to handle it, `await` included, calls its `then`. So callers get the instance itself, and the
 * first such call marks the follower as handled.
 */
function handleTogether(promise: object, follower: object, base: PromisePrototype): object {
  const { then } = promise as PromisePrototype;
  let unhandled: object | undefined = follower;
  function markHandled(): void {
    if (unhandled) base.then.call(unhandled, undefined, () => {});
    unhandled = undefined;
  }
  function value(this: unknown, ...handlers: []): object {
    markHandled();
    return then.apply(this, handlers);
  }
  const descriptor = { value, writable: true, configurable: true };
  // If the promise is wrapped already, an earlier follower reports. If it is frozen, none can.
  if (wrapped.has(promise) || !Reflect.defineProperty(promise, "then", descriptor)) markHandled();
  wrapped.add(promise);
  return promise;
}

/**
 * Finds the class that first introduced `then` in the inheritance chain of `thenable`. Returns the
 * prototype of that class if it also has the static methods of a promise class.
 */
function promisePrototypeOf(thenable: object): PromisePrototype | undefined {
  let base: PromisePrototype | undefined;
  let prototype = Object.getPrototypeOf(thenable);
  while (prototype !== null && "then" in prototype) {
    base = prototype;
    prototype = Object.getPrototypeOf(prototype);
  }
  const Class = base?.constructor;
  const statics = [Class?.resolve, Class?.reject, Class?.all];
  return statics.every((method) => typeof method === "function") ? base : undefined;
}

/**
 * Calls `onSettled` when a promise settles, and returns the promise to give to callers in its place.
 * The promise may come from any realm (a frame or a `vm` context), and from any library whose class
 * has the static methods of `Promise`.
 *
 * For any other thenable it returns `undefined` and calls nothing, because calling `then` on some
 * objects, such as a database query builder, starts their work. For the same reason it never uses
 * the `then` of a subclass.
 */
export function observePromise(thenable: object, onSettled: OnSettled): object | undefined {
  nativePrototype ??= Object.getPrototypeOf((async () => {})());
  const prototype = Object.getPrototypeOf(thenable);
  if (prototype === nativePrototype) {
    return withProperties(followNative(thenable, onSettled), thenable);
  }
  const base = promisePrototypeOf(thenable);
  if (!base) return undefined;
  const follower = follow(thenable, base, onSettled);
  if (prototype !== base) return handleTogether(thenable, follower, base);
  // A library's promise keeps its own state in properties, which must not be copied to another.
  return Object.keys(follower).length > 0 ? follower : withProperties(follower, thenable);
}
