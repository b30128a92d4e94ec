import { shrink, SLOTS_PER_ENTRY, SPARE_SLOTS, WORTH_SHRINKING } from "./tuning.ts";
import type { Slot } from "./live_iterator.ts";
import { WeakStore } from "./weak_store.ts";

/** Where an iteration stands. */
interface Cursor {
  /** The lowest serial that the iteration has not passed. */
  serial: number;
  /** Where in the array to continue. It is valid only while the store's offset equals `offset`. */
  position: number;
  offset: number;
}

const NO_SERIALS: readonly number[] = [];

/**
 * The base of the stores of `WeakSet` and `WeakKeyMap`: an array of slots in insertion order, and
 * an index that finds an entry by its key.
 *
 * Reclaiming a slot leaves a hole in the array. When there are many holes, a compaction closes
 * them, which moves the slots. So the index, the registries and the iterators refer to a slot by
 * its serial number, which never changes and is never used again. If the index held positions
 * instead, a compaction would have to dereference every key to update them. That would keep all the
 * keys alive until the program returns to the event loop.
 */
export class OrderedSlots<K extends WeakKey, Entry> extends WeakStore<number> {
  /** Only this `WeakMap` leads to a value that is an object, so no value keeps its key alive. */
  index: WeakMap<K, Entry> = new WeakMap();
  size = 0;
  #slots: (Slot<K> | undefined)[] = [];
  /** The serials of the slots that survived the last compaction. Those slots come first. */
  #serials = NO_SERIALS;
  /** The serial of a slot that was added since the last compaction is its position plus this. */
  #offset = 0;

  get nextSerial(): number {
    return this.#slots.length + this.#offset;
  }

  /** Adds `ref` as a slot that is reclaimed when `key` dies, and returns its serial. */
  appendRef(key: K, ref: WeakRef<K>): number {
    const serial = this.append(ref);
    this.watch(key, serial);
    return serial;
  }

  /** Adds a slot that the caller must reclaim itself, and returns its serial. */
  append(slot: Slot<K>): number {
    this.size++;
    const serial = this.nextSerial;
    this.#slots.push(slot);
    return serial;
  }

  reclaim(serial: number): void {
    const position = this.#positionOf(serial);
    if (this.#serialAt(position) !== serial || this.#slots[position] === undefined) return;
    this.#slots[position] = undefined;
    this.size--;
    if (this.#slots.length > SLOTS_PER_ENTRY * this.size + SPARE_SLOTS) this.#compact();
  }

  override clear(): void {
    super.clear();
    this.index = new WeakMap();
    this.#offset += this.#slots.length;
    this.#slots = [];
    this.size = 0;
    this.#compact();
  }

  cursor(): Cursor {
    return { serial: 0, position: 0, offset: this.#offset };
  }

  /** Returns the next slot of an iteration, or `undefined` at the end. */
  advance(cursor: Cursor): Slot<K> | undefined {
    // A changed offset means that the slots have moved, so the position must be found again.
    if (cursor.offset !== this.#offset) {
      cursor.offset = this.#offset;
      cursor.position = this.#positionOf(cursor.serial);
    }
    while (cursor.position < this.#slots.length) {
      const { position } = cursor;
      cursor.position++;
      if (this.#slots[position] === undefined) continue;
      cursor.serial = this.#serialAt(position) + 1;
      return this.#slots[position];
    }
  }

  reclaimPassed(_: Slot<K>, cursor: Cursor): void {
    this.reclaim(cursor.serial - 1);
  }

  protected ids(): number[] {
    // Groups are left out, because `EqualKeys` watches their keys.
    const serials: number[] = [];
    for (let position = 0; position < this.#slots.length; position++) {
      if (this.#slots[position] instanceof WeakRef) serials.push(this.#serialAt(position));
    }
    return serials;
  }

  protected refOf(serial: number): WeakRef<K> {
    return this.#slots[this.#positionOf(serial)] as WeakRef<K>;
  }

  #serialAt(position: number): number {
    return position < this.#serials.length ? this.#serials[position] : position + this.#offset;
  }

  /** Returns the first position whose serial is `serial` or more. */
  #positionOf(serial: number): number {
    let low = 0;
    let high = this.#serials.length;
    if (serial - this.#offset >= high) return serial - this.#offset;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#serials[middle] < serial) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #compact(): void {
    if (this.#slots.length > WORTH_SHRINKING) shrink(this.index);
    const slots = [];
    const serials = [];
    for (let position = 0; position < this.#slots.length; position++) {
      if (this.#slots[position] === undefined) continue;
      slots.push(this.#slots[position]);
      serials.push(this.#serialAt(position));
    }
    this.#offset += this.#slots.length - slots.length;
    this.#slots = slots;
    this.#serials = serials;
  }
}
