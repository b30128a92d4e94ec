import {
  checkEquality,
  type Equality,
  isValueObject,
  valueObjectEquality,
} from "../equality/equality.ts";
import { checkWeakKey, isWeakKey } from "../internal/checks.ts";
import { EqualKeys, type KeyGroup } from "./equal_keys.ts";
import type { Slot } from "./live_iterator.ts";
import { Ref } from "./weak_store.ts";
import { OrderedSlots } from "./ordered_slots.ts";

/**
 * What the index maps a key to. If the value is an object, nothing but the index may hold the
 * entry, because the value might refer to the key and would then keep it alive.
 *
 * Entries are object literals and not instances of a class, because V8 learns that the objects from
 * one literal live long, and then allocates them straight in its old generation.
 */
interface Entry<K extends WeakKey, V> {
  value: V;
  /** The serial of the entry's slot, or its group if the key compares by equality. */
  readonly slot: number | KeyGroup<K>;
}

/**
 * An entry that is also its own slot, which saves one object. The array of slots holds it strongly,
 * so it is only for a primitive value, which cannot refer to the key.
 *
 * It also makes the garbage collector's pause several times shorter when many keys die. V8 spends
 * most of that pause on `WeakMap` values that nothing else holds.
 */
class PrimitiveEntry<K extends WeakKey, V> extends Ref<K> implements Entry<K, V> {
  value: V;
  readonly slot: number;

  constructor(key: K, value: V, serial: number) {
    super(key);
    this.value = value;
    this.slot = serial;
  }
}

/**
 * Lets a group hold its entry while the value is a primitive, which cannot refer to a key. That
 * shortens the garbage collector's pause as `PrimitiveEntry` does, and saves a lookup in the index.
 */
function cacheInGroup<K extends WeakKey>(entry: Entry<K, unknown>): void {
  if (typeof entry.slot === "object") entry.slot.entry = isWeakKey(entry.value) ? undefined : entry;
}

export function checkKey(key: unknown): void {
  checkWeakKey(key, "use", " as a key of WeakKeyMap");
}

/** The store of `WeakKeyMap` and of `interner`. */
export class KeyTable<K extends WeakKey, V> extends OrderedSlots<K, Entry<K, V>> {
  readonly #equality: Equality<K> | undefined;
  /** Created when the first key that compares by equality is seen. */
  #equalKeys: EqualKeys<K> | undefined;

  constructor(equality: Equality<K> | undefined) {
    super();
    if (equality !== undefined) checkEquality(equality);
    this.#equality = equality;
  }

  /** Returns the entry under `key` or an equal key. */
  find(key: K): Entry<K, V> | undefined {
    const entry = this.index.get(key);
    if (entry) return entry;
    const keys = this.#equalKeysFor(key);
    return this.#entryOf(keys?.find(key, keys.hash(key)));
  }

  /**
   * Returns the value for an iterator, which has a slot and its live key. A `PrimitiveEntry` holds
   * the value itself, which saves a lookup, unless `set` has since replaced it with a plain entry.
   */
  valueAt(slot: Slot<K>, key: K): V {
    if (slot instanceof PrimitiveEntry && slot.value !== undefined) return slot.value;
    return this.index.get(key)!.value;
  }

  set(key: K, value: V): void {
    const entry = this.getOrInsert(key, value);
    if (isWeakKey(value) && entry instanceof PrimitiveEntry) {
      // The new value might refer to the key, so it needs an entry that only the index holds. The
      // old entry remains as the slot.
      entry.value = undefined;
      this.#add(key, { value, slot: entry.slot });
    } else {
      entry.value = value;
      cacheInGroup(entry);
    }
  }

  /**
   * Returns the entry for `key`, and creates it with `value` if there is none. Either way, `key`
   * keeps the entry alive from now on.
   */
  getOrInsert(key: K, value: V): Entry<K, V> {
    return this.index.get(key) ?? this.addKey(key, this.findOrAdd(key, value));
  }

  /** Returns the entry of an equal key, or adds a new one. `key` must not be in the index. */
  findOrAdd(key: K, value: V): Entry<K, V> {
    checkKey(key);
    const keys = this.#equalKeysFor(key);
    if (!keys) return this.#addByIdentity(key, value);
    const hash = keys.hash(key);
    const found = this.#entryOf(keys.find(key, hash));
    if (found) return found;
    const entry = { value, slot: keys.addGroup(key, hash) };
    cacheInGroup(entry);
    return this.#add(key, entry);
  }

  /** Makes `key` one of the keys that keep `entry` alive, unless it already is. */
  addKey(key: K, entry: Entry<K, V>): Entry<K, V> {
    if (typeof entry.slot === "number" || this.index.has(key)) return entry;
    this.#equalKeys!.addKey(key, entry.slot);
    return this.#add(key, entry);
  }

  /** Returns the oldest live key of the entry that was found under `key`. */
  oldestKey(key: K, { slot }: Entry<K, V>): K | undefined {
    return typeof slot === "number" ? key : slot.deref();
  }

  /** Returns every live key of the entry that `key` keeps alive. */
  keysLike(key: K): K[] {
    const slot = this.index.get(key)?.slot;
    return typeof slot === "object" ? slot.liveKeys() : [key];
  }

  delete(key: K): boolean {
    const slot = this.find(key)?.slot;
    if (slot === undefined) return false;
    if (typeof slot === "number") {
      this.index.delete(key);
      this.remove(slot);
    } else {
      this.#equalKeys!.removeGroup(slot);
    }
    return true;
  }

  override clear(): void {
    this.#equalKeys?.clear();
    super.clear();
  }

  override prune(): void {
    this.#equalKeys?.prune();
    super.prune();
  }

  #entryOf(group: KeyGroup<K> | undefined): Entry<K, V> | undefined {
    if (group?.entry) return group.entry as Entry<K, V>;
    const stored = group?.deref();
    return stored && this.index.get(stored);
  }

  #addByIdentity(key: K, value: V): Entry<K, V> {
    if (isWeakKey(value)) {
      return this.#add(key, { value, slot: this.appendRef(key, new WeakRef(key)) });
    }
    const entry = new PrimitiveEntry(key, value, this.nextSerial);
    this.appendRef(key, entry);
    return this.#add(key, entry);
  }

  #add(key: K, entry: Entry<K, V>): Entry<K, V> {
    this.index.set(key, entry);
    return entry;
  }

  /** Returns the table in which to look for an equal key, unless `key` compares by identity. */
  #equalKeysFor(key: K): EqualKeys<K> | undefined {
    if (this.#equality ? !isWeakKey(key) : !isValueObject(key)) return undefined;
    this.#equalKeys ??= new EqualKeys(
      this.#equality ?? valueObjectEquality as Equality<WeakKey>,
      this,
    );
    return this.#equalKeys;
  }
}
