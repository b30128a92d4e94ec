import type { Equality, Hash } from "../equality/equality.ts";
import { booleanResult, show } from "../internal/checks.ts";
import type { Slot } from "./live_iterator.ts";
import { Ref, WeakStore } from "./weak_store.ts";
import type { OrderedSlots } from "./ordered_slots.ts";

/** A weak reference to one of the equal key objects that an entry was stored under. */
class GroupedKey<K extends WeakKey> extends Ref<K> {
  /** Becomes `undefined` when the reference is reclaimed. */
  group: KeyGroup<K> | undefined;
  older: GroupedKey<K> | undefined;
  newer: GroupedKey<K> | undefined;

  constructor(key: K, group: KeyGroup<K>) {
    super(key);
    this.group = group;
  }
}

/**
 * The slot of an entry whose keys compare by equality: a linked list of weak references to them,
 * oldest first. The group, and so the entry, is removed together with its last reference.
 */
export class KeyGroup<K extends WeakKey> implements Slot<K> {
  /** The serial of this slot in the map's `OrderedSlots`. */
  serial = 0;
  oldest: GroupedKey<K> | undefined;
  newest: GroupedKey<K> | undefined;
  /** The next group with the same hash. */
  next: KeyGroup<K> | undefined;
  /** The entry, if its value is a primitive. See `cacheInGroup` in key_table.ts. */
  entry: unknown;
  readonly hash: Hash;
  readonly #keys: EqualKeys<K>;

  constructor(keys: EqualKeys<K>, hash: Hash) {
    this.#keys = keys;
    this.hash = hash;
  }

  /**
   * Returns the oldest live key. It reclaims older, dead references, so later lookups skip them.
   */
  deref(): K | undefined {
    while (this.oldest) {
      const key = this.oldest.deref();
      if (key) return key;
      this.#keys.reclaim(this.oldest);
    }
  }

  liveKeys(): K[] {
    const keys: K[] = [];
    for (let ref = this.oldest; ref; ref = ref.newer) {
      const key = ref.deref();
      if (key) keys.push(key);
    }
    return keys;
  }
}

/**
 * The hash table in which a `WeakKeyMap` finds the stored key that equals a given one. Its records
 * are `GroupedKey`s, and it gives each group a slot in the map's insertion order.
 */
export class EqualKeys<K extends WeakKey> extends WeakStore<GroupedKey<K>> {
  /** How many key objects there are, in all groups. */
  size = 0;
  readonly #buckets = new Map<Hash, KeyGroup<K>>();
  readonly #equality: Equality<K>;
  readonly #slots: OrderedSlots<K, unknown>;

  constructor(equality: Equality<K>, slots: OrderedSlots<K, unknown>) {
    super();
    this.#equality = equality;
    this.#slots = slots;
  }

  hash(key: K): Hash {
    const hash = this.#equality.hash(key);
    if (typeof hash === "number" || typeof hash === "string") return hash;
    throw new TypeError(`Cannot hash a key: its hash is ${show(hash)}, not a number or a string`);
  }

  /**
   * Returns the group with a live key that equals `key`. That key then stays alive until the
   * program returns to the event loop.
   */
  find(key: K, hash: Hash): KeyGroup<K> | undefined {
    for (let group = this.#buckets.get(hash); group; group = group.next) {
      const stored = group.deref();
      if (stored && this.#matches(key, stored)) return group;
    }
  }

  #matches(key: K, stored: K): boolean {
    return booleanResult(this.#equality.equals(key, stored), "compare keys", "equals()");
  }

  addGroup(key: K, hash: Hash): KeyGroup<K> {
    const group = new KeyGroup(this, hash);
    group.next = this.#buckets.get(hash);
    this.#buckets.set(hash, group);
    group.serial = this.#slots.append(group);
    this.addKey(key, group);
    return group;
  }

  addKey(key: K, group: KeyGroup<K>): void {
    const ref = new GroupedKey(key, group);
    ref.older = group.newest;
    if (group.newest) group.newest.newer = ref;
    else group.oldest = ref;
    group.newest = ref;
    this.size++;
    this.watch(key, ref);
  }

  /** Removes a group, and deletes each of its keys from the map's index. */
  removeGroup(group: KeyGroup<K>): void {
    for (let key = group.deref(); key; key = group.deref()) {
      this.#slots.index.delete(key);
      this.remove(group.oldest!);
    }
  }

  override clear(): void {
    super.clear();
    // A user's `equals` may clear the map during a lookup, which must then find its groups empty.
    for (const ref of this.ids()) {
      ref.group!.oldest = undefined;
      ref.group!.entry = undefined;
      ref.group = undefined;
    }
    this.#buckets.clear();
    this.size = 0;
  }

  protected ids(): GroupedKey<K>[] {
    const refs = [];
    for (const first of this.#buckets.values()) {
      for (let group: KeyGroup<K> | undefined = first; group; group = group.next) {
        for (let ref = group.oldest; ref; ref = ref.newer) refs.push(ref);
      }
    }
    return refs;
  }

  protected refOf(ref: GroupedKey<K>): WeakRef<K> {
    return ref;
  }

  reclaim(ref: GroupedKey<K>): void {
    const { group, older, newer } = ref;
    if (!group) return;
    ref.group = undefined;
    ref.older = undefined;
    ref.newer = undefined;
    if (older) older.newer = newer;
    else group.oldest = newer;
    if (newer) newer.older = older;
    else group.newest = older;
    this.size--;
    if (!group.oldest) this.#unlinkGroup(group);
  }

  #unlinkGroup(group: KeyGroup<K>): void {
    let before = this.#buckets.get(group.hash)!;
    if (before !== group) {
      while (before.next !== group) before = before.next!;
      before.next = group.next;
    } else if (group.next) {
      this.#buckets.set(group.hash, group.next);
    } else {
      this.#buckets.delete(group.hash);
    }
    group.entry = undefined;
    this.#slots.reclaim(group.serial);
  }
}
