import { LinkedList, type ListNode } from "../internal/linked_list.ts";

/**
 * The children of a resource that have not finished closing, oldest first. It also knows which of
 * them are parked, which means that they wait only for streams or iterators that `use` returned.
 */
export class Children<T> extends LinkedList<T> {
  #count = 0;
  #parked: Set<T> | undefined;

  get areAllParked(): boolean {
    return this.#parked?.size === this.#count;
  }

  override push(child: T): ListNode<T> {
    this.#count++;
    return super.push(child);
  }

  override remove(node: ListNode<T>): void {
    this.#count--;
    this.#parked?.delete(node.item);
    super.remove(node);
  }

  /** Records whether `child` is parked, and tells whether that has changed. */
  setParked(child: T, isParked: boolean): boolean {
    if (!isParked) return this.#parked?.delete(child) ?? false;
    this.#parked ??= new Set();
    if (this.#parked.has(child)) return false;
    this.#parked.add(child);
    return true;
  }
}
