import { hasFinalization, hasWeakRef, missingFeature } from "../runtime/features.ts";
import { droppableRegistry } from "../runtime/registry.ts";
import { GONE, OLD, type Ref, YOUNG } from "./ref.ts";

// The debt that is tolerated: SLACK, plus so much for each entry. Adding makes memory grow, so its
// bound is tight. Removing only puts off giving memory back, and a loose bound keeps it cheap.
const SLACK = 32;
const DEBT_WHEN_ADDING = 2;
const DEBT_WHEN_REMOVING = 16;

/**
 * Reclaims the records of dead entries. A subclass stores the records.
 *
 * A registration with an unregister token costs many times more than one without, so new refs go
 * to the young registry without one. Removing such a ref leaves its registration behind, as debt.
 * When debt dominates, the young registry is dropped and its surviving refs move to the old one,
 * with tokens. Moving dereferences, which pins the target for the job; a ref moves only once, so
 * no amount of writing keeps a target alive.
 *
 * The registries belong to the collection and are collected with it. Where there are none, every
 * write is debt, and a sweep pays it.
 */
export abstract class Reaper<R extends Ref<WeakKey>> {
  #young: FinalizationRegistry<R> | undefined;
  #old: FinalizationRegistry<R> | undefined;
  #debt = 0;

  /** How many records there are, dead ones included. */
  abstract readonly size: number;
  /** Every ref that is in use, and perhaps some that are gone. Must tolerate `unlink`. */
  protected abstract refs(): Iterable<R>;
  /** Takes the record of `ref` out of the store. Called once for each ref. */
  protected abstract unlink(ref: R): void;

  constructor() {
    if (!hasWeakRef) throw missingFeature("create a weak collection", "WeakRef");
  }

  /** Unlinks `ref`, which is in the store by now, when `target` dies. */
  protected watch(target: WeakKey, ref: R): void {
    if (hasFinalization) {
      (this.#young ??= this.#registry()).register(target, ref);
      this.#settle(DEBT_WHEN_ADDING);
    } else {
      // Dead records count in `size`, so the debt must be able to outgrow it.
      this.#debt++;
      this.#settle(0.5);
    }
  }

  /** Unlinks a ref whose target may live on. */
  remove(ref: R): void {
    if (ref.state === OLD) this.#old!.unregister(ref);
    else this.#debt++;
    this.reclaim(ref);
    this.#settle(DEBT_WHEN_REMOVING);
  }

  /** Unlinks a ref whose target is dead. Its finalizer may come later, and then does nothing. */
  reclaim(ref: R): void {
    if (ref.state === GONE) return;
    ref.state = GONE;
    this.unlink(ref);
  }

  prune(): void {
    for (const ref of this.refs()) if (!ref.deref()) this.reclaim(ref);
  }

  /** Forgets every ref. The subclass then empties its store. */
  clear(): void {
    // A dropped registry may still run the callbacks that were pending.
    for (const ref of this.refs()) ref.state = GONE;
    this.#young = this.#old = undefined;
    this.#debt = 0;
  }

  #registry(): FinalizationRegistry<R> {
    return droppableRegistry((ref) => {
      this.reclaim(ref);
      this.#settle(DEBT_WHEN_REMOVING);
    });
  }

  #settle(debtPerEntry: number): void {
    if (this.#debt > debtPerEntry * this.size + SLACK) this.#payDebt();
  }

  #payDebt(): void {
    this.#debt = 0;
    this.#young = undefined;
    for (const ref of this.refs()) {
      if (ref.state !== YOUNG) continue;
      const target = ref.deref();
      if (!target) {
        this.reclaim(ref);
      } else if (hasFinalization) {
        ref.state = OLD;
        (this.#old ??= this.#registry()).register(target, ref, ref);
      }
    }
  }
}
