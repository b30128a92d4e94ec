// An iterator is followed in place, by own methods that hide the inherited ones. It thus keeps its
// identity, its class and its helpers, all of which call those methods.
import { isThenable } from "../../internal/checks.ts";
import type { Progress } from "./progress.ts";

const METHODS = ["next", "return", "throw"] as const;

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** A generator can yield in a `finally` block, so even `return` need not end it. */
function isLast(name: string, step: unknown): boolean {
  const done = (step as IteratorResult<unknown> | undefined)?.done;
  return name === "return" ? done !== false : !!done;
}

function followed(name: string, method: Method, progress: Progress): Method {
  function succeed(step: unknown): unknown {
    progress.finishCall(isLast(name, step));
    return step;
  }
  function fail(error: unknown): never {
    progress.finishCall(true);
    throw error;
  }
  return function (...args) {
    progress.startCall();
    let step;
    try {
      step = method.apply(this, args);
    } catch (error) {
      fail(error);
    }
    return isThenable(step) ? Promise.resolve(step).then(succeed, fail) : succeed(step);
  };
}

/** Reports each step of `iterator`, which may be async. A frozen one cannot be followed. */
export function followIterator(iterator: object, progress: Progress): void {
  for (const name of METHODS) {
    const method = Reflect.get(iterator, name);
    if (typeof method !== "function") continue;
    const value = followed(name, method, progress);
    Reflect.defineProperty(iterator, name, { value, writable: true, configurable: true });
  }
}

/** An iterator keeps its iterable from counting as forgotten. */
let iterables: WeakMap<object, object> | undefined;

/**
 * Follows the iterators of an async iterable, such as the lines of `readline` or a cursor. One that
 * can also be read through events ends with "close".
 */
export function followAsyncIterable(iterable: AsyncIterable<unknown>, progress: Progress): void {
  const iterate = iterable[Symbol.asyncIterator];
  function value(this: unknown, ...args: []): AsyncIterator<unknown> {
    const iterator = iterate.apply(this, args);
    (iterables ??= new WeakMap()).set(iterator, iterable);
    followIterator(iterator, progress);
    return iterator;
  }
  const descriptor = { value, writable: true, configurable: true };
  Reflect.defineProperty(iterable, Symbol.asyncIterator, descriptor);
  if ("once" in iterable && typeof iterable.once === "function") {
    iterable.once("close", () => progress.end());
  }
}
