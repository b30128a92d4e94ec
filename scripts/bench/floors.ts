// The least that the platform can do for each job. None of these ever cleans up.
import type { Item } from "./harness.ts";

type Slots = (WeakRef<Item> | undefined)[];

class Members {
  #slots: Slots;
  #at = 0;

  constructor(slots: Slots) {
    this.#slots = slots;
  }

  next(): IteratorResult<Item> {
    let value;
    while (!value && this.#at < this.#slots.length) value = this.#slots[this.#at++]?.deref();
    return { value, done: !value } as IteratorResult<Item>;
  }
}

class KeyEntries {
  #keys: Members;
  #map: FloorKeyMap;

  constructor(slots: Slots, map: FloorKeyMap) {
    this.#keys = new Members(slots);
    this.#map = map;
  }

  next(): IteratorResult<[Item, unknown]> {
    const { value: key, done } = this.#keys.next();
    return { value: key && [key, this.#map.get(key)], done };
  }
}

class ValueEntries {
  #entries: Iterator<[unknown, WeakRef<Item>]>;

  constructor(refs: Map<unknown, WeakRef<Item>>) {
    this.#entries = refs.entries();
  }

  next(): IteratorResult<[unknown, Item]> {
    let entry, value;
    while (!value && (entry = this.#entries.next().value)) value = entry[1].deref();
    return { value: value && [entry[0], value], done: !value };
  }
}

/** One `WeakRef`, one `WeakMap` entry and an array slot. */
export class FloorSet {
  #places = new WeakMap<Item, number>();
  #slots: Slots = [];

  add(item: Item): void {
    if (!this.#places.has(item)) this.#places.set(item, this.#slots.push(new WeakRef(item)) - 1);
  }

  has(item: Item): boolean {
    return this.#places.has(item);
  }

  delete(item: Item): boolean {
    const place = this.#places.get(item);
    if (place !== undefined) this.#slots[place] = undefined;
    return this.#places.delete(item);
  }

  [Symbol.iterator](): Iterator<Item> {
    return new Members(this.#slots);
  }
}

/** The same, and a record for the value. */
export class FloorKeyMap {
  #entries = new WeakMap<Item, { place: number; value: unknown }>();
  #slots: Slots = [];

  set(key: Item, value: unknown): void {
    const entry = this.#entries.get(key);
    if (entry) entry.value = value;
    else this.#entries.set(key, { place: this.#slots.push(new WeakRef(key)) - 1, value });
  }

  get(key: Item): unknown {
    return this.#entries.get(key)?.value;
  }

  delete(key: Item): boolean {
    const entry = this.#entries.get(key);
    if (entry) this.#slots[entry.place] = undefined;
    return this.#entries.delete(key);
  }

  [Symbol.iterator](): Iterator<[Item, unknown]> {
    return new KeyEntries(this.#slots, this);
  }
}

/** One `WeakRef` and one `Map` entry. Its `delete` does not ask whether the value was alive. */
export class FloorValueMap {
  #refs = new Map<unknown, WeakRef<Item>>();

  set(key: unknown, value: Item): void {
    this.#refs.set(key, new WeakRef(value));
  }

  get(key: unknown): Item | undefined {
    return this.#refs.get(key)?.deref();
  }

  delete(key: unknown): boolean {
    return this.#refs.delete(key);
  }

  [Symbol.iterator](): Iterator<[unknown, Item]> {
    return new ValueEntries(this.#refs);
  }
}
