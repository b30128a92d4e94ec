let keeper: FinalizationRegistry<undefined> | undefined;

/**
 * Makes a `FinalizationRegistry` that can safely be garbage collected.
 *
 * This works around a bug in Node 20: if the only registry with pending callbacks is collected
 * before they run, V8 never runs a finalizer in that thread again. So each of our registries is
 * itself registered with `keeper`, which lives for ever. When one of our registries is collected,
 * `keeper` therefore has a pending callback too, so ours is never the only registry that has one.
 */
export function droppableRegistry<T>(cleanup: (held: T) => void): FinalizationRegistry<T> {
  const registry = new FinalizationRegistry(cleanup);
  keeper ??= new FinalizationRegistry(() => {});
  keeper.register(registry, undefined);
  return registry;
}
