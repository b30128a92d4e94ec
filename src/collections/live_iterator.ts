/** Stands for one entry, and reaches its target only weakly. */
export interface Slot<T> {
  deref(): T | undefined;
}

/** Gives its slots in order, whatever changes between two calls of `advance`. */
interface Store<S> {
  cursor(): unknown;
  advance(cursor: unknown): S | undefined;
}

/** Pass a top-level function: V8 discards the code optimised for a closure when that dies. */
type Read<T, S, Source, Item> = (target: T, slot: S, store: Source) => Item;

/**
 * Iterates over the live targets of some slots. It is no generator, because a paused generator
 * holds the last thing that it yielded.
 */
class LiveIterator<T, S extends Slot<T>, Source extends Store<S>, Item> {
  /** Unset at the end, which is final. */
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
    do {
      slot = this.#store?.advance(this.#cursor);
      target = slot?.deref();
    } while (slot && !target);
    if (slot) value = this.#read(target!, slot, this.#store!);
    else this.#store = undefined;
    // With one return, the optimiser can leave this object out.
    return { value, done: !slot } as IteratorResult<Item, undefined>;
  }

  get [Symbol.toStringTag](): string {
    return #collection in this ? `${this.#collection} Iterator` : "Iterator";
  }
}

// As a built-in iterator, it has no constructor, and so is logged by its tag.
Reflect.deleteProperty(LiveIterator.prototype, "constructor");
// The prototype of all built-in iterators, with whichever helpers this runtime has.
const iteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf([].keys()));
Object.setPrototypeOf(LiveIterator.prototype, iteratorPrototype);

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
