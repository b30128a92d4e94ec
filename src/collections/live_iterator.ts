import type { Slot } from "./ref.ts";

/**
 * Iterates over the live targets of some slots. It is no generator, because a paused generator
 * holds the last thing that it yielded.
 */
class LiveIterator<T extends WeakKey, S extends Slot<T>, Item> {
  #nextSlot: (() => S | undefined) | undefined;
  readonly #read: (target: T, slot: S) => Item;

  static {
    // The prototype of all built-in iterators, with whichever helpers this runtime has.
    Object.setPrototypeOf(this.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].keys())));
  }

  constructor(nextSlot: () => S | undefined, read: (target: T, slot: S) => Item) {
    this.#nextSlot = nextSlot;
    this.#read = read;
  }

  next(): IteratorResult<Item, undefined> {
    for (let slot; (slot = this.#nextSlot?.());) {
      const target = slot.deref();
      if (target) return { value: this.#read(target, slot), done: false };
    }
    this.#nextSlot = undefined;
    return { value: undefined, done: true };
  }
}

export function liveIterator<T extends WeakKey, S extends Slot<T>, Item>(
  nextSlot: () => (S & Slot<T>) | undefined,
  read: (target: T, slot: S) => Item,
): SetIterator<Item> & MapIterator<Item> {
  return new LiveIterator(nextSlot, read) as unknown as SetIterator<Item>;
}
