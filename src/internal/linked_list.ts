/** The place of an item in a {@linkcode LinkedList}. */
export interface ListNode<T> {
  readonly item: T;
  previous: ListNode<T> | undefined;
  next: ListNode<T> | undefined;
}

/**
 * A queue that any item can leave in constant time. A `Set` is too slow for this, because V8 finds
 * the first member of a `Set` by stepping over all the members that were deleted before it.
 */
export class LinkedList<T> {
  #first: ListNode<T> | undefined;
  #last: ListNode<T> | undefined;

  /** The oldest item, or `undefined` if the list is empty. */
  get first(): T | undefined {
    return this.#first?.item;
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  /** Appends `item`, and returns the node that `remove` takes. */
  push(item: T): ListNode<T> {
    const node: ListNode<T> = { item, previous: this.#last, next: undefined };
    if (this.#last) this.#last.next = node;
    else this.#first = node;
    this.#last = node;
    return node;
  }

  /** Removes a node, which must be in this list. */
  remove(node: ListNode<T>): void {
    const { previous, next } = node;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    node.previous = undefined;
    node.next = undefined;
  }

  /** Removes the oldest item. The list must not be empty. */
  removeFirst(): void {
    this.remove(this.#first!);
  }

  /** Appends the items to `array`, oldest first. */
  copyTo(array: T[]): void {
    for (let node = this.#first; node; node = node.next) array.push(node.item);
  }
}
