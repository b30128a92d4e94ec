// The collections, and the words that this folder uses for their parts.
//
//   store     The object that does the work behind a public class. Every store is a Reaper.
//   target    The object or symbol that is held weakly: a member, a key or a value.
//   record    What a store keeps in order to reach one target. It outlives the target.
//   reclaim   To take a record out of its store.
//   slot      The record that gives an entry its place in the insertion order.
//   serial    The number of a slot. It never changes, and is never used again.
//   index     The WeakMap or Map in which a store looks up a key.
//   group     The slot of an entry whose keys compare by equality. It may have many key objects.
//   alias     The record of one of the key objects in a group.
//   debt      The count of finalizer registrations whose record was removed. See Reaper below.
//   job       One turn of the event loop: a task and the microtasks that follow it.
//   pinned    Kept alive until the job ends. Making or dereferencing a WeakRef pins its target.
//
// Who holds whom, where ──▶ is a strong reference and ┄┄▶ a weak one:
//
//   WeakSet ──▶ Members ──┬──▶ slots ──▶ WeakRef ┄┄▶ member
//                         └──▶ index: member ┄┄▶ serial
//
//   WeakKeyMap ──▶ KeyTable ──┬──▶ slots ──┬──▶ WeakRef ┄┄▶ key              (by identity)
//                             │            └──▶ KeyGroup ──▶ Alias ┄┄▶ key   (by equality)
//                             ├──▶ EqualKeys: hash ──▶ KeyGroup
//                             └──▶ index: key ┄┄▶ Entry ──▶ value
//
//   WeakValueMap ──▶ ValueTable ──▶ index: key ──▶ KeyedRef ┄┄▶ value
//
//   every store ──▶ its FinalizationRegistry ┄┄▶ target, and ──▶ the id of the target's record
//
// Members and KeyTable extend OrderedSlots. Their index is a WeakMap, which holds a serial or an
// Entry only while something else holds the key.
import { hasFinalization, hasWeakRef, missingFeature } from "../runtime/features.ts";
import { droppableRegistry } from "../internal/registry.ts";
import { DEBT_WHEN_ADDING, DEBT_WHEN_REMOVING, DEBT_WHEN_SWEEPING, SPARE_DEBT } from "./tuning.ts";

/**
 * The base class of every store. It reclaims the records whose targets were garbage collected. A
 * subclass stores the records, and names each by an `Id` that it never uses for another.
 *
 * Registering a target with an unregister token costs many times more than without one, so there
 * are two registries. A new entry goes to the young registry, without a token. If the entry is
 * removed while its target lives, the registration cannot be withdrawn, and counts as debt. When
 * the debt is large compared with the store, it is paid: the young registry is dropped, and the
 * entries that remain are registered again in the old registry, with tokens.
 *
 * Moving an entry to the old registry dereferences its target, which pins it. Each entry moves only
 * once, so constant writing cannot keep a target alive.
 *
 * The registries belong to the store and are garbage collected with it. In a runtime without
 * `FinalizationRegistry`, every write counts as debt, and paying it sweeps out the dead records.
 */
export abstract class Reaper<Id> {
  #young: FinalizationRegistry<Id> | undefined;
  #old: FinalizationRegistry<Id> | undefined;
  #debt = 0;

  /** How many records there are, including those whose targets are dead. */
  abstract readonly size: number;
  /** Lists every record in the store. The caller may reclaim records while it iterates. */
  protected abstract ids(): Iterable<Id>;
  /** Returns the `WeakRef` through which a record reaches its target. */
  protected abstract refOf(id: Id): WeakRef<WeakKey>;
  /**
   * Takes a record out of the store. It must do nothing if the record is gone already, because a
   * finalizer may run after that.
   */
  abstract reclaim(id: Id): void;

  constructor() {
    if (!hasWeakRef) throw missingFeature("create a weak collection", "WeakRef");
  }

  /** Arranges to reclaim a record when `target` dies. The record must already be in the store. */
  protected watch(target: WeakKey, id: Id): void {
    if (hasFinalization) {
      this.#young ??= this.#newRegistry();
      this.#young.register(target, id);
      this.#limitDebt(DEBT_WHEN_ADDING);
    } else {
      this.#debt++;
      this.#limitDebt(DEBT_WHEN_SWEEPING);
    }
  }

  /**
   * Like `watch`, but uses the old registry, so removing the record leaves no debt. This is slower,
   * and needs `FinalizationRegistry`.
   */
  protected watchWithToken(target: WeakKey, id: Id, ref: WeakRef<WeakKey>): void {
    this.#old ??= this.#newRegistry();
    this.#old.register(target, id, ref);
    // Marks the ref as being in the old registry. A field would cost 8 bytes on every entry.
    Object.preventExtensions(ref);
  }

  /** Reclaims a record whose target may still be alive, as after a `delete`. */
  remove(id: Id): void {
    const withdrawn = this.#old?.unregister(this.refOf(id));
    if (!withdrawn) this.#debt++;
    this.#reclaimAndLimitDebt(id);
  }

  /** Reclaims the records of all dead targets now, without waiting for their finalizers. */
  prune(): void {
    for (const id of this.ids()) if (!this.refOf(id).deref()) this.reclaim(id);
  }

  /**
   * Drops the registries, although their pending callbacks may still run. A subclass that overrides
   * this method must drop the records itself.
   */
  clear(): void {
    this.#young = undefined;
    this.#old = undefined;
    this.#debt = 0;
  }

  #newRegistry(): FinalizationRegistry<Id> {
    // A bound method takes half the memory of a closure, which matters in a small collection.
    return droppableRegistry(this.#reclaimAndLimitDebt.bind(this));
  }

  #reclaimAndLimitDebt(id: Id): void {
    this.reclaim(id);
    this.#limitDebt(DEBT_WHEN_REMOVING);
  }

  #limitDebt(debtPerEntry: number): void {
    if (this.#debt > debtPerEntry * this.size + SPARE_DEBT) this.#payDebt();
  }

  #payDebt(): void {
    this.#debt = 0;
    this.#young = undefined;
    for (const id of this.ids()) {
      const ref = this.refOf(id);
      if (!Object.isExtensible(ref)) continue; // It is in the old registry already.
      const target = ref.deref();
      if (!target) {
        this.reclaim(id);
      } else if (hasFinalization) {
        this.watchWithToken(target, id, ref);
      }
    }
  }
}
