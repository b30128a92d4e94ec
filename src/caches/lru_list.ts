/** Something that can be in a {@linkcode LruList} list. */
export interface LruNode<Item> {
  older: Item | undefined;
  newer: Item | undefined;
}

/**
 * A doubly linked list of up to `keep` items, in the order of their last use. The links are fields
 * of the items themselves, so an item can be in only one list at a time.
 */
export class LruList<Item extends LruNode<Item>> {
  readonly #keep: number;
  #size = 0;
  #oldest: Item | undefined;
  #newest: Item | undefined;

  constructor(keep: number) {
    this.#keep = keep;
  }

  /** The item that the next `add` would evict. */
  get nextToEvict(): Item | undefined {
    return this.#size === this.#keep ? this.#oldest : undefined;
  }

  has(item: Item): boolean {
    return item.newer !== undefined || item === this.#newest;
  }

  /**
   * Adds an item that is not listed. Returns the item that was evicted to make room, if any. If
   * `keep` is 0, that is the new item itself.
   */
  add(item: Item): Item | undefined {
    this.#append(item);
    this.#size++;
    if (this.#size <= this.#keep) return undefined;
    const oldest = this.#oldest!;
    this.remove(oldest);
    return oldest;
  }

  /** Makes a listed item the newest. */
  touch(item: Item): void {
    if (item === this.#newest) return;
    this.#unlink(item);
    this.#append(item);
  }

  /** Removes an item, if it is listed. */
  remove(item: Item): void {
    if (!this.has(item)) return;
    this.#unlink(item);
    item.older = undefined;
    item.newer = undefined;
    this.#size--;
  }

  #append(item: Item): void {
    const newest = this.#newest;
    item.older = newest;
    item.newer = undefined;
    if (newest === undefined) this.#oldest = item;
    else newest.newer = item;
    this.#newest = item;
  }

  #unlink({ older, newer }: Item): void {
    if (older === undefined) this.#oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
  }
}
