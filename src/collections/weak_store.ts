// Each public collection is a thin front for a store, which does the work. This is who holds whom,
// where ──▶ is a strong reference and ┄┄▶ a weak one:
//
//   WeakSet ──▶ Members ──┬──▶ slots ──▶ WeakRef ┄┄▶ member
//                         └──▶ index: member ┄┄▶ serial
//
//   WeakKeyMap ──▶ KeyTable ──┬──▶ slots ──┬──▶ WeakRef ┄┄▶ key                  (by identity)
//                             │            └──▶ KeyGroup ──▶ GroupedKey ┄┄▶ key  (by equality)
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
import {
  SPARE_STALE,
  STALE_WHEN_ADDING,
  STALE_WHEN_REMOVING,
  STALE_WITHOUT_FINALIZERS,
} from "./tuning.ts";
import { builtInWeakSet } from "../runtime/host.ts";

/**
 * The base class of a record that is itself a `WeakRef`, which saves one object on every entry.
 *
 * In a runtime without `WeakRef` this is `Object`, so that the subclasses can still be declared and
 * the import succeeds. They are never constructed there, because creating a collection throws.
 */
export const Ref = (hasWeakRef ? WeakRef : Object) as WeakRefConstructor;

let keeper: FinalizationRegistry<undefined> | undefined;

/**
 * Makes a `FinalizationRegistry` that can safely be garbage collected.
 *
 * This works around a bug in Node 20: if the only registry with pending callbacks is collected
 * before they run, V8 never runs a finalizer in that thread again. So each of our registries is
 * itself registered with `keeper`, which lives for ever. When one of our registries is collected,
 * `keeper` therefore has a pending callback too, so ours is never the only registry that has one.
 */
function droppableRegistry<T>(cleanup: (held: T) => void): FinalizationRegistry<T> {
  const registry = new FinalizationRegistry(cleanup);
  keeper ??= new FinalizationRegistry(() => {});
  keeper.register(registry, undefined);
  return registry;
}

interface Tokens<Id> {
  /** Each registration here has the record's `WeakRef` as its unregister token. */
  readonly registry: FinalizationRegistry<Id>;
  /** The refs that a sweep has moved to that registry. A flag would cost 8 bytes on every entry. */
  readonly moved: WeakSet<object>;
}

/**
 * The base class of every store. A subclass has a record for each object that it holds weakly (the
 * target), and names each record by an `Id` that it never uses for another. This class removes the
 * records whose targets were garbage collected.
 *
 * Registering a target with an unregister token costs many times more than without one, so there
 * are two registries. A new entry goes to the one without tokens. If the entry is removed while its
 * target lives, that registration cannot be withdrawn, and is stale. When there are many stale
 * registrations compared with the size of the store, a sweep drops that registry, and registers the
 * remaining entries in the other one, with tokens.
 *
 * Moving an entry dereferences its target, which keeps the target alive until the program returns
 * to the event loop. Each entry moves only once, so constant writing cannot keep a target alive.
 *
 * The registries belong to the store and are garbage collected with it. In a runtime without
 * `FinalizationRegistry`, any write may leave a stale record, and the sweep removes the dead ones.
 */
export abstract class WeakStore<Id> {
  #plainRegistry: FinalizationRegistry<Id> | undefined;
  #tokens: Tokens<Id> | undefined;
  /** How many registrations or records may have become stale since the last sweep. */
  #staleCount = 0;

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
      this.#plainRegistry ??= this.#newRegistry();
      this.#plainRegistry.register(target, id);
      this.#sweepIfDue(STALE_WHEN_ADDING);
    } else {
      this.#staleCount++;
      this.#sweepIfDue(STALE_WITHOUT_FINALIZERS);
    }
  }

  /**
   * Like `watch`, but with an unregister token, so that removing the record leaves nothing stale.
   * This is slower, and needs `FinalizationRegistry`.
   */
  protected watchWithToken(target: WeakKey, id: Id, ref: WeakRef<WeakKey>): void {
    this.#tokens ??= { registry: this.#newRegistry(), moved: builtInWeakSet() };
    this.#tokens.registry.register(target, id, ref);
  }

  /** Reclaims a record whose target may still be alive, as after a `delete`. */
  remove(id: Id): void {
    const withdrawn = this.#tokens?.registry.unregister(this.refOf(id));
    if (!withdrawn) this.#staleCount++;
    this.#reclaimAndSweepIfDue(id);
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
    this.#plainRegistry = undefined;
    this.#tokens = undefined;
    this.#staleCount = 0;
  }

  #newRegistry(): FinalizationRegistry<Id> {
    // A bound method takes half the memory of a closure, which matters in a small collection.
    return droppableRegistry(this.#reclaimAndSweepIfDue.bind(this));
  }

  #reclaimAndSweepIfDue(id: Id): void {
    this.reclaim(id);
    this.#sweepIfDue(STALE_WHEN_REMOVING);
  }

  #sweepIfDue(stalePerEntry: number): void {
    if (this.#staleCount > stalePerEntry * this.size + SPARE_STALE) this.#sweep();
  }

  #sweep(): void {
    this.#staleCount = 0;
    this.#plainRegistry = undefined;
    for (const id of this.ids()) {
      const ref = this.refOf(id);
      if (this.#tokens?.moved.has(ref)) continue;
      const target = ref.deref();
      if (!target) {
        this.reclaim(id);
      } else if (hasFinalization) {
        this.watchWithToken(target, id, ref);
        this.#tokens!.moved.add(ref);
      }
    }
  }
}
