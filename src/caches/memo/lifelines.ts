import { WeakStore } from "../../collections/weak_store.ts";
import { Ref } from "../../collections/ref.ts";
import { SLOTS_PER_ENTRY, WORTH_SHRINKING } from "../../collections/tuning.ts";
import { hasFinalization } from "../../runtime/features.ts";
import { shrink } from "../../internal/weak_map.ts";

/**
 * A weak reference to an argument or a result of a memoized function, with the calls that must be
 * forgotten when that object is garbage collected.
 */
export class Lifeline<Call> extends Ref<WeakKey> {
  /** The calls that depend on the object, oldest first. */
  readonly calls = new Set<Call>();
}

/** Has one lifeline for each object that some call depends on, and none for any other object. */
export class Lifelines<Call> extends WeakStore<Lifeline<Call>> {
  readonly #byObject = new WeakMap<WeakKey, Lifeline<Call>>();
  readonly #all = new Set<Lifeline<Call>>();
  readonly #forget: (call: Call) => void;
  #largestSize = 0;

  /** `forget` is called for each call that depended on an object that has been collected. */
  constructor(forget: (call: Call) => void) {
    super();
    this.#forget = forget;
  }

  get size(): number {
    return this.#all.size;
  }

  find(object: WeakKey): Lifeline<Call> | undefined {
    return this.#byObject.get(object);
  }

  /**
   * Makes `call` depend on `object`. In a runtime without `FinalizationRegistry`, this may also
   * search all lifelines for dead objects (a sweep), and forget their calls.
   */
  attach(object: WeakKey, call: Call): Lifeline<Call> {
    const known = this.#byObject.get(object);
    const lifeline = known ?? new Lifeline<Call>(object);
    lifeline.calls.add(call);
    if (known) return known;
    this.#byObject.set(object, lifeline);
    this.#all.add(lifeline);
    // A lifeline often ends long before its object dies. The token lets us unregister it then.
    if (hasFinalization) this.watchWithToken(object, lifeline, lifeline);
    else this.watch(object, lifeline);
    return lifeline;
  }

  /** Ends the dependency of `call`, and removes the lifeline if no other call needs it. */
  detach(lifeline: Lifeline<Call>, call: Call): void {
    lifeline.calls.delete(call);
    if (lifeline.calls.size > 0 || !this.#all.has(lifeline)) return;
    const object = lifeline.deref();
    if (object !== undefined) this.#byObject.delete(object);
    this.remove(lifeline);
  }

  /** Removes a lifeline, and forgets the calls that still depend on it. */
  reclaim(lifeline: Lifeline<Call>): void {
    this.#largestSize = Math.max(this.#largestSize, this.size);
    if (!this.#all.delete(lifeline)) return;
    for (const call of lifeline.calls) this.#forget(call);
    if (this.#largestSize > SLOTS_PER_ENTRY * this.size + WORTH_SHRINKING) this.#shrinkTables();
  }

  protected ids(): Iterable<Lifeline<Call>> {
    return this.#all;
  }

  protected refOf(lifeline: Lifeline<Call>): WeakRef<WeakKey> {
    return lifeline;
  }

  /**
   * Gives back the memory that a burst of calls took. V8 shrinks neither a `WeakMap` whose keys
   * were collected nor a registry's table of tokens, so the lifelines move to a new registry.
   */
  #shrinkTables(): void {
    this.#largestSize = 0;
    shrink(this.#byObject);
    if (!hasFinalization) return;
    this.clear();
    for (const lifeline of this.#all) {
      const object = lifeline.deref();
      // The registry that was dropped may never report the objects that are dead already.
      if (object === undefined) this.reclaim(lifeline);
      else this.watchWithToken(object, lifeline, lifeline);
    }
  }
}
