import { Ref, WeakStore } from "../../collections/weak_store.ts";
import { shrink, SLOTS_PER_ENTRY, WORTH_SHRINKING } from "../../collections/tuning.ts";
import { hasFinalization } from "../../runtime/features.ts";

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

/** A weak reference to an argument or a result, with the calls that end when it is collected. */
export class Dependency<Call> extends Ref<WeakKey> {
  /** The calls that depend on the object, oldest first. */
  readonly calls = new Set<Call>();
}

/** Has one `Dependency` for each object that some call depends on, and none for any other. */
export class Dependencies<Call> extends RefSet<Dependency<Call>> {
  readonly #byObject = new WeakMap<WeakKey, Dependency<Call>>();
  readonly #forget: (call: Call) => void;
  #largestSize = 0;

  /** `forget` is called for each call that depended on an object that has been collected. */
  constructor(forget: (call: Call) => void) {
    super();
    this.#forget = forget;
  }

  find(object: WeakKey): Dependency<Call> | undefined {
    return this.#byObject.get(object);
  }

  /**
   * Makes `call` depend on `object`. In a runtime without `FinalizationRegistry`, this may also
   * sweep for dead objects, and forget their calls.
   */
  attach(object: WeakKey, call: Call): Dependency<Call> {
    const known = this.#byObject.get(object);
    const dependency = known ?? new Dependency<Call>(object);
    dependency.calls.add(call);
    if (known) return known;
    this.#byObject.set(object, dependency);
    this.refs.add(dependency);
    // A dependency often ends long before its object dies. The token lets us unregister it then.
    if (hasFinalization) this.watchWithToken(object, dependency, dependency);
    else this.watch(object, dependency);
    return dependency;
  }

  /** Takes `call` out of a dependency, and removes that if no other call needs it. */
  detach(dependency: Dependency<Call>, call: Call): void {
    dependency.calls.delete(call);
    if (dependency.calls.size > 0 || !this.refs.has(dependency)) return;
    const object = dependency.deref();
    if (object !== undefined) this.#byObject.delete(object);
    this.remove(dependency);
  }

  protected onRemoved(dependency: Dependency<Call>): void {
    this.#largestSize = Math.max(this.#largestSize, this.size);
    for (const call of dependency.calls) this.#forget(call);
    if (this.#largestSize > SLOTS_PER_ENTRY * this.size + WORTH_SHRINKING) this.#shrinkTables();
  }

  /**
   * Gives back the memory that a burst of calls took. V8 shrinks neither a `WeakMap` whose keys
   * were collected nor a registry's table of tokens, so the dependencies move to a new registry.
   */
  #shrinkTables(): void {
    this.#largestSize = 0;
    shrink(this.#byObject);
    if (!hasFinalization) return;
    this.clear();
    for (const dependency of this.refs) {
      const object = dependency.deref();
      // The registry that was dropped may never report the objects that are dead already.
      if (object === undefined) this.reclaim(dependency);
      else this.watchWithToken(object, dependency, dependency);
    }
  }
}
