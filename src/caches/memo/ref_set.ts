import { WeakStore } from "../../collections/weak_store.ts";

/** A set of weak references. A subclass is told of each one that leaves the set. */
export abstract class RefSet<R extends WeakRef<WeakKey>> extends WeakStore<R> {
  protected readonly refs = new Set<R>();

  get size(): number {
    return this.refs.size;
  }

  /** Called once for a reference whose target was collected, or that was removed. */
  protected abstract onRemoved(ref: R): void;

  reclaim(ref: R): void {
    if (this.refs.delete(ref)) this.onRemoved(ref);
  }

  protected ids(): Iterable<R> {
    return this.refs;
  }

  protected refOf(ref: R): R {
    return ref;
  }
}
