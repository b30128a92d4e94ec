import { shrink } from "../internal/weak_map.ts";
import type { Slot } from "./live_iterator.ts";
import { Reaper } from "./reaper.ts";
import { SLOTS_PER_ENTRY, SPARE_SLOTS, WORTH_SHRINKING } from "./tuning.ts";

/** The lowest serial that is still to come, and its place while the roster has this offset. */
interface Cursor {
  serial: number;
  place: number;
  offset: number;
}

const NO_SERIALS: readonly number[] = [];

/**
 * What `WeakSet` and `WeakKeyMap` are built on: slots in insertion order, and an index by key.
 *
 * Each slot has a serial number, which is all that the index, the registry and an iterator know of
 * it. Serials never change, because to renumber the index we would have to dereference its keys.
 */
export class OrderedSlots<K extends WeakKey, Entry> extends Reaper<number> {
  /** The only way to an entry, and so to a value: a value cannot keep its own key alive. */
  index: WeakMap<K, Entry> = new WeakMap();
  size = 0;
  #slots: (Slot<K> | undefined)[] = [];
  /** The serials of the first slots: those that outlived the last compaction. */
  #serials = NO_SERIALS;
  /** The serial of any later slot is its place plus this. */
  #offset = 0;

  get nextSerial(): number {
    return this.#slots.length + this.#offset;
  }

  /** Adds `ref` as the slot for `key`, and returns its serial. */
  enrol(key: K, ref: WeakRef<K>): number {
    const serial = this.append(ref);
    this.watch(key, serial);
    return serial;
  }

  /** Adds a slot that is no `WeakRef`, which the caller must reclaim, and returns its serial. */
  append(slot: Slot<K>): number {
    this.size++;
    const serial = this.nextSerial;
    this.#slots.push(slot);
    return serial;
  }

  reclaim(serial: number): void {
    const place = this.#placeOf(serial);
    if (this.#serialAt(place) !== serial || this.#slots[place] === undefined) return;
    this.#slots[place] = undefined;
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
    return { serial: 0, place: 0, offset: this.#offset };
  }

  advance(cursor: Cursor): Slot<K> | undefined {
    // Only a compaction moves slots, and it changes the offset if it does.
    if (cursor.offset !== this.#offset) {
      cursor.offset = this.#offset;
      cursor.place = this.#placeOf(cursor.serial);
    }
    while (cursor.place < this.#slots.length) {
      const { place } = cursor;
      cursor.place++;
      if (this.#slots[place] === undefined) continue;
      cursor.serial = this.#serialAt(place) + 1;
      return this.#slots[place];
    }
  }

  protected ids(): number[] {
    const serials: number[] = [];
    for (let place = 0; place < this.#slots.length; place++) {
      if (this.#slots[place] instanceof WeakRef) serials.push(this.#serialAt(place));
    }
    return serials;
  }

  protected refOf(serial: number): WeakRef<K> {
    return this.#slots[this.#placeOf(serial)] as WeakRef<K>;
  }

  #serialAt(place: number): number {
    return place < this.#serials.length ? this.#serials[place] : place + this.#offset;
  }

  /** The first place whose serial is `serial` or more. */
  #placeOf(serial: number): number {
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
    for (let place = 0; place < this.#slots.length; place++) {
      if (this.#slots[place] === undefined) continue;
      slots.push(this.#slots[place]);
      serials.push(this.#serialAt(place));
    }
    this.#offset += this.#slots.length - slots.length;
    this.#slots = slots;
    this.#serials = serials;
  }
}
