/** Stands for one entry of a collection. It holds its target (a member, key or value) weakly. */
export interface Slot<T> {
  deref(): T | undefined;
}

/**
 * What an iterator needs from a collection's store. `advance` returns the slots one by one in
 * insertion order, even if the store is changed between two calls.
 */
interface Store<S> {
  cursor(): unknown;
  advance(cursor: unknown): S | undefined;
  /** Reclaims the slot that `advance` has just returned, whose target is dead. */
  reclaimPassed(slot: S, cursor: unknown): void;
}

/**
 * Turns a live target into the item that the iterator yields. Pass a top-level function and not a
 * closure, because V8 discards the code that it optimised for a closure when that closure dies.
 */
type Read<T, S, Source, Item> = (target: T, slot: S, store: Source) => Item;

/**
 * Iterates over the live targets of some slots, and reclaims the dead ones that it passes, so that
 * `size` never counts an entry that it has skipped. It is not a generator, because a paused
 * generator would keep the last target that it yielded alive.
 */
class LiveIterator<T, S extends Slot<T>, Source extends Store<S>, Item> {
  /** Becomes `undefined` at the end, so that a finished iterator ignores later additions. */
  #store: Source | undefined;
  readonly #cursor: unknown;
  readonly #read: Read<T, S, Source, Item>;
  readonly #collection: string;

  constructor(collection: string, store: Source, read: Read<T, S, Source, Item>) {
    this.#collection = collection;
    this.#store = store;
    this.#cursor = store.cursor();
    this.#read = read;
  }

  next(): IteratorResult<Item, undefined> {
    let slot;
    let target;
    let value;
    while ((slot = this.#store?.advance(this.#cursor)) && !(target = slot.deref())) {
      this.#store!.reclaimPassed(slot, this.#cursor);
    }
    if (slot) value = this.#read(target!, slot, this.#store!);
    else this.#store = undefined;
    // When the result is created in one place only, V8's optimiser can avoid allocating it.
    return { value, done: !slot } as IteratorResult<Item, undefined>;
  }

  get [Symbol.toStringTag](): string {
    return #collection in this ? `${this.#collection} Iterator` : "Iterator";
  }
}

// A built-in iterator has no `constructor` of its own, so `console.log` shows its tag instead.
Reflect.deleteProperty(LiveIterator.prototype, "constructor");
// Inheriting from the prototype of all built-in iterators gives ours the runtime's iterator
// helpers.
const iteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf([].keys()));
Object.setPrototypeOf(LiveIterator.prototype, iteratorPrototype);

/**
 * Returns an iterator over the live entries of `store`. `collection` is the name of the public
 * class, which `console.log` shows for the iterator.
 */
export function liveIterator<T, S extends Slot<T>, Source extends Store<S>, Item>(
  collection: string,
  store: Source & Store<S & Slot<T>>,
  read: Read<T, S, Source, Item>,
): SetIterator<Item> & MapIterator<Item> {
  return new LiveIterator(collection, store, read) as unknown as SetIterator<Item>;
}

export function readTarget<T>(target: T): T {
  return target;
}
