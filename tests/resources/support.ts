import { Cleaner, type CleanerOptions } from "@weak/ref";
import { deferred } from "../support/deferred.ts";
import { collectTill, type Probe, Registry } from "../support/gc.ts";
import { global, onlyIf } from "../support/runtime.ts";

/** For the tests in which a forgotten resource closes. */
export const needsFinalizers = onlyIf(global.FinalizationRegistry, "no FinalizationRegistry");
export const needsSignals = onlyIf(global.AbortController, "no AbortController");

/** The keys that `using` calls, also where a compiler has to supply them. */
const DISPOSE = Symbol.dispose ?? Symbol.for("Symbol.dispose");
const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

/** Does what the end of a `using` block does. */
export function dispose(resource: object): void {
  Reflect.get(resource, DISPOSE).call(resource);
}

/** Does what the end of an `await using` block does. */
export function disposeAsync(resource: object): Promise<void> {
  return Reflect.get(resource, ASYNC_DISPOSE).call(resource);
}

/** A cleaner that records what it closes. Its closure sees nothing of the test's. */
export function recording<T = string>(options?: Partial<CleanerOptions<T>>) {
  const closed: T[] = [];
  const cleaner = new Cleaner<T>({
    ...options,
    close(value) {
      closed.push(value);
      return options?.close?.(value);
    },
  });
  return { cleaner, closed };
}

/** A recording cleaner whose `close` is async, and ends when the test settles `closing[value]`. */
export function closingSlowly(options?: Partial<CleanerOptions<string>>) {
  const closing: Record<string, ReturnType<typeof deferred<void>>> = {};
  function close(value: string): Promise<void> {
    closing[value] = deferred();
    return closing[value].promise;
  }
  return { ...recording({ ...options, close }), closing };
}

/** Tells at any time how a promise has settled: "pending", "resolved", or its rejection. */
export function watched(promise: Promise<unknown>): { state: unknown } {
  const watch = { state: "pending" as unknown };
  promise.then(() => watch.state = "resolved", (error) => watch.state = error);
  return watch;
}

const witnesses = Registry && new Registry((done: () => void) => done());

/** Makes a resource in a frame of its own, drops it, and resolves once its finalizers have run. */
export async function forget(make: () => object): Promise<Probe> {
  const seen: boolean[] = [];
  const probe = watchFinalizer(make, seen);
  await collectTill(() => seen.length > 0);
  // The library's registry is cleaned in a task of its own, which may come after that of ours.
  watchFinalizer(() => ({}), seen);
  await collectTill(() => seen.length > 1);
  return probe;
}

function watchFinalizer(make: () => object, seen: boolean[]): Probe {
  const object = make();
  witnesses.register(object, seen.push.bind(seen, true));
  return new WeakRef(object);
}

/** Runs `test` with the list of errors that the library reports as uncaught meanwhile. */
export async function catchingUncaught(test: (errors: unknown[]) => Promise<void>): Promise<void> {
  const errors: unknown[] = [];
  const original = Object.getOwnPropertyDescriptor(global, "queueMicrotask");
  function queueMicrotask(task: () => void): void {
    Promise.resolve().then(task).catch((error) => errors.push(error));
  }
  Object.defineProperty(global, "queueMicrotask", { value: queueMicrotask, configurable: true });
  try {
    await test(errors);
  } finally {
    if (original) Object.defineProperty(global, "queueMicrotask", original);
    else delete global.queueMicrotask;
  }
}

/** A `close` that throws an error whose message is the value. */
export function failWith(value: string): never {
  throw new Error(value);
}

export function messagesOf(errors: unknown[]): string[] {
  return errors.map((error) => (error as Error).message);
}
