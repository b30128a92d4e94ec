import {
  checkEquality,
  type Equality,
  isValueObject,
  valueObjectEquality,
} from "../equality/equality.ts";
import { checkWeakKey, isWeakKey } from "../internal/checks.ts";
import { EqualKeys, type KeyGroup } from "./equal_keys.ts";
import type { Slot } from "./live_iterator.ts";
import { Ref } from "./ref.ts";
import { OrderedSlots } from "./ordered_slots.ts";

/**
 * What the index gives for a key. If its value is an object, only its keys may hold it. It is made
 * by a literal, which V8 learns to put straight among its long-lived objects.
 */
interface Entry<K extends WeakKey, V> {
  value: V;
  /** A serial in the roster, or, if the key compares by equality, its group. */
  readonly slot: number | KeyGroup<K>;
}

/**
 * An entry that is its own slot, for a value that cannot refer to its key. That saves an object.
 * And when many keys die, V8 pauses several times longer if it must decide on their entries too.
 */
class PrimitiveEntry<K extends WeakKey, V> extends Ref<K> implements Entry<K, V> {
  /** Has the shape of one that the reaper has moved. If that dies out, V8 discards optimised code. */
  static readonly specimen: object = Object.preventExtensions(new PrimitiveEntry({}, 0, 0));
  value: V;
  readonly slot: number;

  constructor(key: K, value: V, serial: number) {
    super(key);
    this.value = value;
    this.slot = serial;
  }
}

/** Lets a group hold an entry whose value is a primitive, for the same pause and a quicker lookup. */
function lendToGroup<K extends WeakKey>(entry: Entry<K, unknown>): void {
  if (typeof entry.slot === "object") entry.slot.entry = isWeakKey(entry.value) ? undefined : entry;
}

export function checkKey(key: unknown): void {
  checkWeakKey(key, "use", " as a key of WeakKeyMap");
}

/** The store of `WeakKeyMap` and of `interner`. */
export class KeyTable<K extends WeakKey, V> extends OrderedSlots<K, Entry<K, V>> {
  readonly #equality: Equality<K> | undefined;
  /** Made for the first key that compares by equality. */
  #equalKeys: EqualKeys<K> | undefined;

  constructor(equality: Equality<K> | undefined) {
    super();
    if (equality !== undefined) checkEquality(equality);
    this.#equality = equality;
  }

  find(key: K): Entry<K, V> | undefined {
    const entry = this.index.get(key);
    if (entry) return entry;
    const keys = this.#equalKeysFor(key);
    return this.#entryOf(keys?.find(key, keys.hash(key)));
  }

  /** The value of the live key in a slot. A slot that holds the value itself spares a lookup. */
  valueAt(slot: Slot<K>, key: K): V {
    if (slot instanceof PrimitiveEntry && slot.value !== undefined) return slot.value;
    return this.index.get(key)!.value;
  }

  set(key: K, value: V): void {
    const entry = this.claim(key, value);
    if (isWeakKey(value) && entry instanceof PrimitiveEntry) {
      entry.value = undefined; // It stays as the slot, which the roster holds.
      this.#add(key, { value, slot: entry.slot });
    } else {
      entry.value = value;
      lendToGroup(entry);
    }
  }

  /** Returns the entry that `key` now keeps alive: the one it had, or a new one with `value`. */
  claim(key: K, value: V): Entry<K, V> {
    return this.index.get(key) ?? this.tie(key, this.findOrAdd(key, value));
  }

  /** For a key that is not in the index: returns the entry of an equal key, or a new one. */
  findOrAdd(key: K, value: V): Entry<K, V> {
    checkKey(key);
    const keys = this.#equalKeysFor(key);
    if (!keys) return this.#addByIdentity(key, value);
    const hash = keys.hash(key);
    const found = this.#entryOf(keys.find(key, hash));
    if (found) return found;
    const entry = { value, slot: keys.addGroup(key, hash) };
    lendToGroup(entry);
    return this.#add(key, entry);
  }

  /** Makes `key` keep an entry alive, if it does not yet. */
  tie(key: K, entry: Entry<K, V>): Entry<K, V> {
    if (typeof entry.slot === "number" || this.index.has(key)) return entry;
    this.#equalKeys!.addAlias(key, entry.slot);
    return this.#add(key, entry);
  }

  /** The oldest live key of the entry that was found under `key`. */
  oldestKey(key: K, { slot }: Entry<K, V>): K | undefined {
    return typeof slot === "number" ? key : slot.deref();
  }

  /** Every live key of the entry that `key` keeps alive. */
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
      return this.#add(key, { value, slot: this.enrol(key, new WeakRef(key)) });
    }
    const entry = new PrimitiveEntry(key, value, this.nextSerial);
    this.enrol(key, entry);
    return this.#add(key, entry);
  }

  #add(key: K, entry: Entry<K, V>): Entry<K, V> {
    this.index.set(key, entry);
    return entry;
  }

  /** Where `key` is looked up by equality, or `undefined` if it compares by identity. */
  #equalKeysFor(key: K): EqualKeys<K> | undefined {
    if (this.#equality ? !isWeakKey(key) : !isValueObject(key)) return undefined;
    this.#equalKeys ??= new EqualKeys(
      this.#equality ?? valueObjectEquality as Equality<WeakKey>,
      this,
    );
    return this.#equalKeys;
  }
}
