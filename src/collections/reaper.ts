import { hasFinalization, hasWeakRef, missingFeature } from "../runtime/features.ts";
import { droppableRegistry } from "../internal/registry.ts";
import { DEBT_WHEN_ADDING, DEBT_WHEN_REMOVING, DEBT_WHEN_SWEEPING, SLACK } from "./tuning.ts";

/**
 * Reclaims the records of dead entries. A subclass stores the records, and names each by an `Id`
 * that it never uses for another.
 *
 * A registration with an unregister token costs many times more than one without, so new entries go
 * to the young registry without one. Removing such an entry leaves its registration behind, as
 * debt. When debt dominates, the young registry is dropped and its surviving entries move to the
 * old one, with tokens. Moving dereferences, which pins the target for the job; an entry moves only
 * once, so no amount of writing keeps a target alive. The ref of a moved entry is marked by
 * making it inextensible, because a field would cost 8 bytes on every entry.
 *
 * The registries belong to the collection and are collected with it. Where there are none, every
 * write is debt, and a sweep pays it.
 */
export abstract class Reaper<Id> {
  #young: FinalizationRegistry<Id> | undefined;
  #old: FinalizationRegistry<Id> | undefined;
  #debt = 0;

  /** How many records there are, dead ones included. */
  abstract readonly size: number;
  /** Every record in the store. The caller may reclaim each as it comes. */
  protected abstract ids(): Iterable<Id>;
  protected abstract refOf(id: Id): WeakRef<WeakKey>;
  /** Takes a record out of the store, if it is still there: a finalizer may come after it went. */
  abstract reclaim(id: Id): void;

  constructor() {
    if (!hasWeakRef) throw missingFeature("create a weak collection", "WeakRef");
  }

  /** Reclaims a record, which is in the store by now, when `target` dies. */
  protected watch(target: WeakKey, id: Id): void {
    if (hasFinalization) {
      this.#young ??= this.#registry();
      this.#young.register(target, id);
      this.#settle(DEBT_WHEN_ADDING);
    } else {
      this.#debt++;
      this.#settle(DEBT_WHEN_SWEEPING);
    }
  }

  /** Like `watch`, but slower, and removing the record leaves no debt. It needs finalizers. */
  protected watchWithToken(target: WeakKey, id: Id, ref: WeakRef<WeakKey>): void {
    this.#old ??= this.#registry();
    this.#old.register(target, id, ref);
    Object.preventExtensions(ref);
  }

  /** Reclaims a record whose target may live on. */
  remove(id: Id): void {
    const withdrawn = this.#old?.unregister(this.refOf(id));
    if (!withdrawn) this.#debt++;
    this.#reclaimAndSettle(id);
  }

  prune(): void {
    for (const id of this.ids()) if (!this.refOf(id).deref()) this.reclaim(id);
  }

  /** Drops the registries, whose pending callbacks may still run. The subclass empties its store. */
  clear(): void {
    this.#young = undefined;
    this.#old = undefined;
    this.#debt = 0;
  }

  #registry(): FinalizationRegistry<Id> {
    // A bound method takes half the memory of a closure, which counts in a small collection.
    return droppableRegistry(this.#reclaimAndSettle.bind(this));
  }

  #reclaimAndSettle(id: Id): void {
    this.reclaim(id);
    this.#settle(DEBT_WHEN_REMOVING);
  }

  #settle(debtPerEntry: number): void {
    if (this.#debt > debtPerEntry * this.size + SLACK) this.#payDebt();
  }

  #payDebt(): void {
    this.#debt = 0;
    this.#young = undefined;
    for (const id of this.ids()) {
      const ref = this.refOf(id);
      if (!Object.isExtensible(ref)) continue;
      const target = ref.deref();
      if (!target) {
        this.reclaim(id);
      } else if (hasFinalization) {
        this.watchWithToken(target, id, ref);
      }
    }
  }
}
