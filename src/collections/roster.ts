import { Reaper } from "./reaper.ts";
import { GONE, Ref, type Slot } from "./ref.ts";

const SPARE_SLOTS = 8;

/** The store of `WeakSet` and `WeakKeyMap`: slots in insertion order, and an index by key. */
export class Roster<K extends WeakKey, Entry> extends Reaper<Ref<K>> {
  /** The only way to an entry, and so to a value: a value cannot keep its own key alive. */
  index: WeakMap<K, Entry> = new WeakMap();
  size = 0;
  // Only ever appended to or replaced, which is what lets a cursor find its place again.
  #slots: Slot<K>[] = [];

  add(key: K): Ref<K> {
    const ref = new Ref(key);
    this.append(ref);
    this.watch(key, ref);
    return ref;
  }

  /** Adds a slot that someone else reclaims, by marking it gone and calling `unlink`. */
  append(slot: Slot<K>): void {
    this.#slots.push(slot);
    this.size++;
  }

  unlink(): void {
    if (this.#slots.length > 2 * --this.size + SPARE_SLOTS) this.#compact();
  }

  override clear(): void {
    super.clear();
    this.index = new WeakMap();
    this.size = 0;
    this.#slots = [];
  }

  /** Returns a function that gives the next slot in use, whatever has changed in between. */
  cursor(): () => Slot<K> | undefined {
    let slots = this.#slots;
    let at = 0;
    return () => {
      if (slots !== this.#slots) {
        // Those of the visited slots that remain are at the start of the new array, in order.
        let kept = 0;
        for (let i = 0; i < at; i++) if (slots[i] === this.#slots[kept]) kept++;
        slots = this.#slots;
        at = kept;
      }
      while (at < slots.length) {
        const slot = slots[at++];
        if (slot.state !== GONE) return slot;
      }
    };
  }

  protected refs(): Ref<K>[] {
    return this.#slots.filter((slot) => slot instanceof Ref) as Ref<K>[];
  }

  #compact(): void {
    this.#slots = this.#slots.filter((slot) => slot.state !== GONE);
    // V8 shrinks a WeakMap on `delete`, but not when its keys are collected.
    (this.index as WeakMap<WeakKey, unknown>).set(this, 0).delete(this);
  }
}
