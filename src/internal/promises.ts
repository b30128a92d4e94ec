// The global `Promise` need not be the engine's: zone.js replaces it, and some programs put
// Bluebird there. An async function still returns a native promise then, so a program can have
// both.

type OnSettled = (isRejected: boolean) => void;

interface PromisePrototype {
  then(onFulfilled: () => void, onRejected: () => void): unknown;
  constructor: Partial<PromiseConstructor> | undefined;
}

let nativePrototype: unknown;

/**
 * Observes a native promise with `await`, which does not call its `then`. zone.js replaces that
 * method with one that calls back a few microtasks late, when a caller that awaits the same promise
 * has already seen the rejection and tried again.
 */
async function awaitNative(promise: unknown, onSettled: OnSettled): Promise<void> {
  let isRejected = false;
  try {
    await promise;
  } catch {
    isRejected = true;
  }
  onSettled(isRejected);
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
 * Calls `onSettled` when a promise settles, and returns true. The promise may come from any realm
 * (a frame or a `vm` context), and from any library whose class has the static methods of
 * `Promise`.
 *
 * For any other thenable it returns false and calls nothing, because calling `then` on some
 * objects, such as a database query builder, starts their work. For the same reason it never uses
 * the `then` of a subclass.
 */
export function observePromise(thenable: object, onSettled: OnSettled): boolean {
  nativePrototype ??= Object.getPrototypeOf((async () => {})());
  if (Object.getPrototypeOf(thenable) === nativePrototype) {
    void awaitNative(thenable, onSettled);
    return true;
  }
  const prototype = promisePrototypeOf(thenable);
  prototype?.then.call(thenable, () => onSettled(false), () => onSettled(true));
  return prototype !== undefined;
}
