let keeper: FinalizationRegistry<undefined> | undefined;

/**
 * Makes a registry that is safe to drop.
 *
 * On Node 20, if the only registry with pending callbacks is collected before they run, V8 never
 * runs a finalizer in that thread again. The keeper gets a pending callback in the very collection
 * that takes one of ours, so that is never the case.
 */
export function droppableRegistry<T>(cleanup: (held: T) => void): FinalizationRegistry<T> {
  const registry = new FinalizationRegistry(cleanup);
  keeper ??= new FinalizationRegistry(() => {});
  keeper.register(registry, undefined);
  return registry;
}
