import "./strict_finalizers.ts";
import {
  capabilities,
  collectUntil,
  WeakCache,
  WeakKeyMap,
  WeakSet,
  WeakValueMap,
} from "@weak/ref";

export interface Item {
  id: number;
}

/** Any of the collections, seen as an ordered set of weakly held items. */
export interface Subject {
  raw: {
    size: number;
    clear(): void;
    prune(): { size: number };
    forEach(callback: (...args: unknown[]) => void, thisArg?: unknown): void;
    keys(): IterableIterator<unknown>;
    values(): IterableIterator<unknown>;
    entries(): IterableIterator<unknown[]>;
    [Symbol.iterator](): IterableIterator<unknown>;
  };
  put(item: Item): unknown;
  has(item: Item): boolean;
  delete(item: Item): boolean;
  items(): IterableIterator<Item>;
}

function keyMap(raw: WeakKeyMap<Item, number>): Subject {
  return {
    raw,
    put: (item) => raw.set(item, item?.id),
    has: (item) => raw.has(item),
    delete: (item) => raw.delete(item),
    items: () => raw.keys(),
  };
}

function valueMap(raw: WeakValueMap<number, Item>): Subject {
  return {
    raw,
    put: (item) => raw.set(item?.id, item),
    has: (item) => raw.has(item?.id),
    delete: (item) => raw.delete(item?.id),
    items: () => raw.values(),
  };
}

export const subjects: Record<string, () => Subject> = {
  "WeakSet": () => {
    const raw = new WeakSet<Item>();
    return {
      raw,
      put: (item) => raw.add(item),
      has: (item) => raw.has(item),
      delete: (item) => raw.delete(item),
      items: () => raw.values(),
    };
  },
  "WeakKeyMap": () => keyMap(new WeakKeyMap()),
  "WeakKeyMap with an equality": () =>
    keyMap(
      new WeakKeyMap<Item, number>(null, {
        // Neighbours collide.
        equality: { hash: (item) => item.id >> 2, equals: (a, b) => a.id === b.id },
      }),
    ),
  "WeakValueMap": () => valueMap(new WeakValueMap()),
  "WeakCache that keeps nothing": () => valueMap(new WeakCache({ keep: 0, onCollected() {} })),
};

export function items(count: number, first = 0): Item[] {
  return Array.from({ length: count }, (_, i) => ({ id: first + i }));
}

export function ids(items: Iterable<Item>): number[] {
  return Array.from(items, (item) => item.id);
}

export function filled(make: () => Subject, members: Item[]): Subject {
  const subject = make();
  for (const item of members) subject.put(item);
  return subject;
}

export function churn(subject: Subject, times: number): void {
  const item = { id: 1e6 };
  for (let i = 0; i < times; i++) {
    subject.put(item);
    subject.delete(item);
  }
}

/** Waits for `size` to fall by itself, or, without finalizers, through writes. */
export function shrinksTo(subject: Subject, size: number): Promise<void> {
  return collectUntil(() => {
    if (!capabilities().finalization) churn(subject, 100);
    return subject.raw.size === size;
  });
}
